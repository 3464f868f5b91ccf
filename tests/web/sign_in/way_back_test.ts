import assert from "node:assert/strict";
import { setUser } from "../../../src/core/accounts/users.ts";
import { revokeKeys } from "../../../src/core/keys/revoke.ts";
import { revokeSessions } from "../../../src/core/sessions/end.ts";
import { Browser } from "../../support/browser.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { unescaped } from "../../support/html.ts";
import { RelyingParty } from "../../support/oidc.ts";
import { PASSWORD } from "../../support/soap.ts";

const SERVERS = "https://office.test/link";
const CALLERS = "https://erp.test/new?firm=a%20b#top";

const wayBackOf = ({ html }) =>
  unescaped(/<a class="button primary" href="(.*?)">Get a new link/.exec(html)?.[1] ?? "");
const isPasswordFormOpen = ({ html }) => /name="password"/.test(html.replace(/<details>[^]*?<\/details>/g, ""));

/** Each way in which a link or a session stops working, and whether we then know who issued its key. */
const ENDINGS = {
  "a used link": [true, async (f, browser) => {
    const key = await f.key();
    await f.useKey(key);
    return browser.post("/login", { user: "ANN", key });
  }],
  "an expired link": [true, async (f, browser) => {
    const key = await f.key();
    f.pass(1);
    return browser.post("/login", { user: "ANN", key });
  }],
  "a revoked link": [true, async (f, browser) => {
    const key = await f.key();
    await revokeKeys(f.portal, OPERATOR, "ANN");
    return browser.post("/login", { user: "ANN", key });
  }],
  "a wrong link": [false, (_, browser) => browser.post("/login", { user: "ANN", key: "WRONG1" })],
  "an incomplete link": [false, (_, browser) => browser.open("/login?user=ANN")],
  "a session that ran out": [true, async (f, browser) => {
    await browser.signIn("ANN");
    f.pass(60);
    return browser.open("/");
  }],
  "a session that was ended": [true, async (f, browser) => {
    await browser.signIn("ANN");
    await revokeSessions(f.portal, OPERATOR, "ANN");
    return browser.open("/");
  }],
  "a sign-out": [true, async (_, browser) => (await browser.signIn("ANN")).press("Sign out")],
  "a sign-out after the session ran out": [true, async (f, browser) => {
    const home = await browser.signIn("ANN");
    f.pass(60);
    return home.press("Sign out");
  }],
};

Deno.test("every page for a dead link or session leads back to the back office, in plain words", async () => {
  for (const [returnUrl, callersUrl] of [[undefined, ""], [SERVERS, ""], [SERVERS, CALLERS]]) {
    await using f = await Fixture.start({ returnUrl });
    await setUser(f.portal, OPERATOR, "ERP", { returnUrl: callersUrl });
    for (const [name, [knowsCaller, end]] of Object.entries(ENDINGS)) {
      const page = await end(f, new Browser(f));
      assert.equal(wayBackOf(page), (knowsCaller && callersUrl) || (returnUrl ?? ""), name);
      assert.equal(/go back to the system/.test(page.text), returnUrl === undefined, name);
      assert.deepEqual([isPasswordFormOpen(page), /name="password"/.test(page.html)], [false, true], name);
      assert.doesNotMatch(page.text.replace(/Details for the administrator.*/, ""), /\bkey\b|\w{8}-\w{4}-/i, name);
    }
  }
});

Deno.test("the way back carries the place where the person was, unless we would not follow it", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN });
  await setUser(f.portal, OPERATOR, "ERP", { returnUrl: CALLERS });
  const wiki = await RelyingParty.register(f);
  const browser = new Browser(f);
  await browser.signIn("ANN");
  f.pass(60);
  const queryAfter = async (path) => {
    const wayBack = wayBackOf(await browser.open(path));
    assert.match(wayBack, /^https:\/\/erp.test\/new\?firm=a%20b(&[^#]*)?#top$/);
    const { firm: _, ...added } = Object.fromEntries(new URL(wayBack).searchParams);
    return added;
  };
  assert.deepEqual(await queryAfter("/login?next=%2Forders%3Fa%3D1%26b&app=WIKI"), {
    next: "/orders?a=1&b",
    app: "wiki",
  });
  assert.deepEqual(await queryAfter("/login?next=https://wiki.test/page"), { next: "https://wiki.test/page" });
  for (const next of ["https://evil.test/", "//evil.test", "javascript:alert(1)"]) {
    assert.deepEqual(await queryAfter(`/login?next=${next}&app=unknown&return_url=https://evil.test/`), {});
  }

  const onTheWay = await queryAfter(`/oidc/authorize?${new URLSearchParams(wiki.request())}`);
  assert.match((await browser.signIn("ANN", onTheWay)).url, /^https:\/\/wiki.test\/callback\?code=/);
});

Deno.test("staff get the password form, and nobody is sent to the return URL unasked", async () => {
  await using f = await Fixture.start({ returnUrl: SERVERS });
  const browser = new Browser(f);
  const first = await browser.open("/");
  assert.deepEqual([first.url, wayBackOf(first)], ["/login", SERVERS]);
  assert(isPasswordFormOpen(await browser.open("/admin")));

  for (const end of [() => f.pass(8 * 60), () => revokeSessions(f.portal, OPERATOR, "BOB")]) {
    await browser.post("/login", { user: "BOB", password: PASSWORD });
    await end();
    const ended = await browser.open("/");
    assert.deepEqual([isPasswordFormOpen(ended), /Your session has ended/.test(ended.text)], [true, true]);
  }
});

Deno.test("an application's page is not taken for the console because its path looks alike", async () => {
  await using f = await Fixture.start({ publicUrl: `${ORIGIN}/gate`, returnUrl: SERVERS });
  const getsForm = async (next) => isPasswordFormOpen(await new Browser(f).open(`/gate/login?next=${next}`));
  for (const next of ["/gate/admin", "/gate/admin/users", "/gate/second-factor"]) assert(await getsForm(next), next);
  for (const next of ["/gate/admin-fees/7", "/wiki/admin/x", "/admin"]) assert(!await getsForm(next), next);
});
