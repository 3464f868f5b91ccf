// Runs in the browser, on the handover page. It takes one pop-up window through each application's sign-out URL.
// A frame or a fetch would not do, since browsers keep another site's cookies out of those.
// deno-lint-ignore-file no-window
"use strict";

{
  const WINDOW_NAME = "portal-sign-out";
  const GIVE_UP_MS = 15000;
  // An application may sign out by a redirect or a script, after its first page has arrived.
  const STAY_MS = 1000;

  const section = document.getElementById("pop-up");
  const failure = document.getElementById("pop-up-failed");
  // Another press of the button carries on with the applications that are left.
  const remaining = new Set(document.querySelectorAll("[data-sign-out]"));
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  const isBlank = (popUp) => {
    try {
      return popUp.location.href === "about:blank";
    } catch (_error) {
      return false; // The window shows another origin, which we may not look at.
    }
  };

  // Resolves to false if the window closes first, or the time runs out.
  const waitUntil = async (popUp, condition) => {
    for (const deadline = Date.now() + GIVE_UP_MS; Date.now() < deadline && !popUp.closed; await sleep(20)) {
      if (condition()) return true;
    }
    return false;
  };

  const openIn = (popUp, element) => {
    if (element.href) {
      popUp.location = element.href;
    } else {
      popUp.name = element.target = WINDOW_NAME;
      element.submit();
      element.target = "_blank";
    }
  };

  // Resolves to whether the application answered. From outside, the browser's error page looks like an answer, and a
  // page with Cross-Origin-Opener-Policy looks like a closed window. The blank page can tell them apart: it gets the
  // pageswap event only when a server's page replaces it. In a browser without that event, nothing counts as answered.
  const signOut = async (popUp, element) => {
    if (!isBlank(popUp)) popUp.location = "about:blank";
    if (!await waitUntil(popUp, () => isBlank(popUp))) return false;
    let wasAnswered = false;
    popUp.addEventListener("pageswap", () => wasAnswered = true);
    openIn(popUp, element);
    const hasLeft = await waitUntil(popUp, () => !isBlank(popUp));
    if (hasLeft || wasAnswered) await sleep(STAY_MS);
    return wasAnswered;
  };

  const signOutOfRemaining = async () => {
    let popUp = null;
    for (const element of remaining) {
      // Cross-Origin-Opener-Policy takes the window from us. The browser may allow another only after another press.
      if (!popUp || popUp.closed) popUp = window.open("about:blank", WINDOW_NAME, "width=480,height=360");
      if (!popUp) return;
      if (await signOut(popUp, element)) remaining.delete(element);
      else if (popUp.closed || isBlank(popUp)) break; // The person has closed the window, or the URL hangs.
    }
    if (popUp) popUp.close();
  };

  if (section) {
    section.hidden = false;
    section.onsubmit = async (event) => {
      event.preventDefault();
      const form = event.target;
      const button = form.querySelector("button");
      button.disabled = true;
      failure.hidden = true;
      await signOutOfRemaining();
      if (remaining.size === 0) return form.submit();
      failure.hidden = false;
      button.disabled = false;
    };
  }
}
