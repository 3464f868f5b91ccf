import assert from "node:assert/strict";
import { setUser } from "../../../../src/core/accounts/users.ts";
import { addApp, getApp, listApps } from "../../../../src/core/apps/apps.ts";
import { publishedKeys } from "../../../../src/core/apps/oidc/signing_keys.ts";
import { hashToken } from "../../../../src/core/random.ts";
import { ConsolePage } from "../../../support/console.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../../support/fixture.ts";

const WIKI = {
  id: "Wiki",
  title: "The <wiki>",
  url: "https://wiki.test/",
  access: "groups",
  groups: "acme",
  redirect_uris: "https://wiki.test/a\r\n\r\nhttps://wiki.test/b",
};
const secretOn = (page) => /Client secret ([\w-]{43})/.exec(page.text)?.[1];

Deno.test("a new application's page shows what to paste, and its secret only once", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN });
  const form = await (await ConsolePage.open(f, "/admin/apps")).follow("New application");
  const page = await form.press("Create application", WIKI);

  assert.match(page.text, /Issuer http:\/\/portal.test Discovery \S+openid-configuration Client ID wiki/);
  assert.match(page.text, /wiki has neither a logout URI nor a sign-out URL/);
  assert.partialDeepStrictEqual(await getApp(f.portal, "wiki"), {
    groups: ["ACME"],
    redirectUris: ["https://wiki.test/a", "https://wiki.test/b"],
    secretHash: hashToken(secretOn(page)),
  });
  assert.equal(secretOn(await page.reload()), undefined);
  assert.equal(secretOn(await page.goTo("/admin/apps/edit?id=wiki")), undefined);
  assert.match((await page.goTo("/admin/apps")).html, /The &lt;wiki&gt;/);

  const replaced = await (await page.press("Replace the secret…")).press("Replace the secret");
  await replaced.reload();
  assert.equal((await getApp(f.portal, "wiki")).secretHash, hashToken(secretOn(replaced)));
});

Deno.test("a refused application's form names the cause and keeps what was typed", async () => {
  await using f = await Fixture.start();
  const form = await ConsolePage.open(f, "/admin/apps/new");
  const cases = [
    [{ groups: "" }, /Say who may open it/],
    [{ groups: "NOPE" }, /no group "NOPE"/],
    [{ access: "everyone" }, /cannot be open to everyone and only to some groups/],
    [{ redirect_uris: "https://wiki.test/*" }, /must match exactly/],
  ];
  for (const [typed, cause] of cases) {
    const refused = await form.press("Create application", { ...WIKI, ...typed });
    assert.equal(refused.status, 400);
    assert.match(refused.text, cause);
    assert.match(refused.html, /value="The &lt;wiki&gt;"/);
  }
  assert.deepEqual(await listApps(f.portal), []);
});

Deno.test("opening an application to more users is asked about first, with their number", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "wiki", { access: { groups: ["ACME"] } });
  const page = await ConsolePage.open(f, "/admin/apps/edit?id=wiki");
  const question = await page.press("Save", { access: "everyone" });
  assert.match(question.text, /This lets 4 more users open wiki/);
  assert.equal((await getApp(f.portal, "wiki")).everyone, false);

  const saved = await question.press("Save");
  assert.match(saved.text, /open to ACME → everyone/);
  assert.match((await saved.press("Save", { access: "groups" })).text, /Saved.*wiki is open to nobody/);
});

Deno.test("the console warns of a missing issuer, a shared host name and stand-in addresses", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "wiki", { access: "everyone", redirectUris: [`${ORIGIN}:8081/back`] });
  for (const id of ["ANN", "BOB"]) await setUser(f.portal, OPERATOR, id, { email: "desk@example.com" });

  const overview = await ConsolePage.open(f, "/admin");
  assert.match(overview.text, /Nobody can sign in to wiki yet.*--public-url/);
  assert.match(
    (await overview.follow("Applications")).text,
    /1 user with an address that another user had first, or has too: BOB/,
  );
  assert.match((await overview.goTo("/admin/apps/edit?id=wiki")).text, /receives our session cookie/);
  assert.match((await overview.goTo("/admin/users/edit?id=BOB")).text, /applications get \w{32}@portal.invalid/);
});

Deno.test("the console replaces the signing key, and makes a link that leads to an application", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN });
  await addApp(f.portal, OPERATOR, "wiki", { access: "everyone", url: WIKI.url, redirectUris: [WIKI.url] });
  await publishedKeys(f.portal);
  const page = await (await ConsolePage.open(f, "/admin/apps")).press("Replace the key", { when: "later" });
  assert.equal((await publishedKeys(f.portal)).keys.length, 2);

  const made = await (await page.goTo("/admin/users/edit?id=BOB")).press("Make a new link");
  assert.match(made.text, /straight to wiki: http:\/\/portal.test\/login\?user=BOB&key=\S+&app=wiki/);
});
