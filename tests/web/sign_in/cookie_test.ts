import assert from "node:assert/strict";
import { Fixture, ORIGIN } from "../../support/fixture.ts";
import { PASSWORD } from "../../support/soap.ts";

Deno.test("--cookie-name frees the usual name for an application", async () => {
  await using f = await Fixture.start({ cookieName: "__Host-gate", publicUrl: "https://portal.test" });
  const { cookie } = await f.keySession();
  assert.match(cookie, /^__Host-gate=/);
  assert(await f.isSignedIn({ cookie: `portal_session=laravel; ${cookie}` }));
  assert(!await f.isSignedIn({ cookie: cookie.replace("__Host-gate", "portal_session") }));
  assert.match((await f.post("/logout", {}, { cookie })).headers.get("set-cookie"), /^__Host-gate=; Max-Age=0.*Secure/);
  assert(!await f.isSignedIn({ cookie }));
});

Deno.test("over plain HTTP with an https public URL, the key is kept and the page names the cause", async () => {
  await using f = await Fixture.start({ publicUrl: "https://portal.test" });
  const key = await f.key();
  const page = await f.useKey(key, "ANN", { origin: ORIGIN });
  assert.match(await page.text(), /needs HTTPS.*action="https:\/\/portal.test\/login"/);
  assert.partialDeepStrictEqual(await f.lastRow(), { event: "sign_in", code: 114, userId: "ANN" });
  const withPassword = await f.post("/login", { user: "BOB", password: PASSWORD }, { origin: ORIGIN });
  assert.doesNotMatch(await withPassword.text(), new RegExp(PASSWORD));
  assert.equal(withPassword.headers.get("set-cookie"), null);
  assert.match(await (await f.get("/login")).text(), /works only over HTTPS/);

  assert.doesNotMatch(await (await f.get("/login", { "sec-fetch-site": "none" })).text(), /only over HTTPS/);
  assert.equal((await f.useKey(key, "ANN", { origin: "https://portal.test" })).status, 303, "behind a proxy for TLS");
});

Deno.test("where the cookie cannot be set, the key is kept and the page offers a new window", async () => {
  await using f = await Fixture.start({ allowFrame: ["http://erp.test"] });
  const key = await f.key();
  const inFrame = { "sec-fetch-dest": "iframe", "sec-fetch-site": "cross-site" };
  for (
    const response of [
      await f.useKey(key, "ANN", inFrame),
      await f.post("/login", { user: "ANN", key, cookieless: "1" }),
    ]
  ) {
    assert.match(await response.text(), /<form[^>]*target="_blank".*Open a new window/);
    assert.equal((await f.lastRow()).code, 114);
  }
  const overPlainHttp = await f.useKey(key, "ANN", { origin: "http://erp.test" });
  assert.match(await overPlainHttp.text(), /data-from-link="form"/);
  assert.equal((await f.useKey(key, "ANN", { ...inFrame, "sec-fetch-site": "same-site" })).status, 303);
});

Deno.test("--allow-frame is for the sign-in pages, and never for the console or a new password", async () => {
  await using f = await Fixture.start({ allowFrame: ["https://erp.test", "http://wms.test:81"] });
  const admin = await f.passwordSession();
  const framing = async (path) => {
    const { headers } = await f.get(path, admin);
    return [/frame-ancestors (.*)/.exec(headers.get("content-security-policy"))[1], headers.get("x-frame-options")];
  };
  for (const path of ["/", "/login", "/LOGIN?user=A&key=B", "/logout"]) {
    assert.deepEqual(await framing(path), ["https://erp.test http://wms.test:81", null], path);
  }
  for (const path of ["/admin", "/admin/users", "/password", "/setup", "/soap"]) {
    assert.deepEqual(await framing(path), ["'none'", "DENY"], path);
  }
});

Deno.test("our pages override a proxy's no-referrer, and a form that hides its origin is told the cause", async () => {
  await using f = await Fixture.start();
  assert.match(await (await f.get("/login")).text(), /<meta name="referrer" content="strict-origin"/);
  const session = await f.keySession();
  const refused = await f.post("/logout", {}, { ...session, origin: "null" });
  assert.equal(refused.status, 403);
  assert.match(await refused.text(), /Referrer-Policy: no-referrer/);
  assert(await f.isSignedIn(session));
});
