// A second person uses the first one's browser. Every recipe must pass this one list of cases.
import assert from "node:assert/strict";
import { listen } from "../../src/http/server.ts";
import { tempDir } from "../support/process.ts";
import { launchWithProfile, press } from "./browser.ts";

export const untilHandover = (page) => page.waitForURL(({ pathname }) => pathname.endsWith("/login/handover"));
export const signOutByPopUp = (page) => press(page, "Sign out and continue");
export const confirmByHand = (page) => page.locator("#by-hand button").click();

async function signOutByHand(page) {
  const [tab] = await Promise.all([
    page.context().waitForEvent("page"),
    page.locator("a[data-sign-out], form[data-sign-out] button").click(),
  ]);
  await tab.waitForURL(/^http/);
  await tab.close();
  await confirmByHand(page);
}

const keepsSession = ({ options }) => !options.includes("--keeps-no-session");
const logoutUriOf = ({ options }) => options.find((_, index) => options[index - 1] === "--logout-uri");

async function firstPerson({ sendIn, assertInside }, page) {
  await sendIn(page, "ANN");
  await assertInside(page, "ANN");
}

/** Where the application may still know the first person, the browser must stop before it has asked it for a page. */
async function secondPerson(pair, page, { link, takesNotice = logoutUriOf(pair), signOut = signOutByPopUp } = {}) {
  const visited = [];
  page.on("request", (request) => request.isNavigationRequest() && visited.push(request.url()));
  await pair.sendIn(page, "CAT", link);
  if (keepsSession(pair) && !takesNotice) {
    await untilHandover(page);
    assert.deepEqual(visited.filter((url) => url.startsWith(pair.origin)), []);
    await signOut(page);
  }
  await pair.assertInside(page, "CAT");
}

/** Only a deep link tells whether the first person is gone, since some applications sign in anew at their start URL. */
const deepLink = ({ origin, app }) => ({ next: origin + app.deepLink });

export const HANDOVER_CASES = {
  async "the same person gets in again with no click"(pair, page) {
    await firstPerson(pair, page);
    for (const link of [{ by: "form" }, deepLink(pair)]) {
      await pair.sendIn(page, "ANN", link);
      await pair.assertInside(page, "ANN");
    }
  },

  async "a second person by app="(pair, page) {
    await firstPerson(pair, page);
    await secondPerson(pair, page);
  },

  async "a second person by a deep link"(pair, page) {
    await firstPerson(pair, page);
    await secondPerson(pair, page, { link: deepLink(pair) });
    assert(page.url().startsWith(deepLink(pair).next), page.url());
  },

  async "a second person by a form posted from another site"(pair, page) {
    await firstPerson(pair, page);
    await secondPerson(pair, page, { link: { ...deepLink(pair), by: "form" } });
  },

  async "a second person after a browser restart"(pair) {
    using profile = tempDir();
    {
      await using before = await launchWithProfile(profile.path);
      await firstPerson(pair, before.page);
    }
    await using after = await launchWithProfile(profile.path);
    const ours = (await after.page.context().cookies()).filter(({ name }) => name.startsWith("portal_"));
    assert.deepEqual(ours.map(({ name }) => name), ["portal_session_browser"]);
    await secondPerson(pair, after.page, { link: deepLink(pair) });
  },

  async "a second person after the first signed out of ours alone, by hand if need be"(pair, page) {
    await firstPerson(pair, page);
    await pair.signOutOfOurs(page);
    await secondPerson(pair, page, { link: deepLink(pair), signOut: signOutByHand });
  },

  async "a second person after a refused logout notice"(pair, page) {
    let notices = 0;
    const refuse = () => (notices++, new Response(null, { status: 400 }));
    await using refuser = await listen(refuse, { host: "127.0.0.1", port: 0 });
    const setLogoutUri = (uri) => pair.cli.ok(["app", "set", pair.name, "--logout-uri", uri]);
    await setLogoutUri(`http://127.0.0.1:${refuser.port}/`);
    try {
      await firstPerson(pair, page);
      await secondPerson(pair, page, { link: deepLink(pair), takesNotice: false });
      assert.notEqual(notices, 0);
    } finally {
      await setLogoutUri(logoutUriOf(pair) ?? "");
    }
  },
};
