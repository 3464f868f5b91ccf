import assert from "node:assert/strict";
import { addGroup, removeGroup } from "../../../src/core/accounts/groups.ts";
import { setUser } from "../../../src/core/accounts/users.ts";
import { addApp, getApp, listApps, setApp } from "../../../src/core/apps/apps.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";

Deno.test("an application's name, access and addresses are checked", async () => {
  await using f = await Fixture.start();
  const add = (name, fields) => addApp(f.portal, OPERATOR, name, { access: "everyone", ...fields });
  const cases = [
    ["my wiki", {}, /letters, digits/],
    ["wikí", {}, /letters, digits/],
    ["wiki", { access: undefined }, /say who may open it/],
    ["wiki", { access: { groups: [" "] } }, /say who may open it/],
    ...["wiki.test", "/start", "javascript:alert(1)", "https:wiki.test", "https://a;b.test/"]
      .map((url) => ["wiki", { url }, /whole address/]),
    ["wiki", { url: "https://u:secret@wiki.test/" }, /^Error: the URL must not hold a user name or password$/],
    ["wiki", { url: "https://wiki.test/a\r\nb" }, /plain ASCII/],
    ["wiki", { redirectUris: ["https://*.test/cb"] }, /must match exactly/],
    ["wiki", { postLogoutUris: ["https://wiki.test/#bye"] }, /# part/],
    ["wiki", { logoutUri: "file:///etc/passwd" }, /whole address/],
  ];
  for (const [name, fields, message] of cases) await assert.rejects(add(name, fields), message);
  assert.deepEqual(await listApps(f.portal), []);
  await add("Wiki", {});
  await assert.rejects(add("WIKI", {}), /exists already/);
});

Deno.test("access never widens by accident", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "wiki", { access: "everyone" });
  const bob = await f.keySession("BOB");
  const letsBobIn = async () => (await f.get("/auth/verify/wiki", bob)).status === 200;
  assert(await letsBobIn());

  await addGroup(f.portal, OPERATOR, "TEMP", new Map());
  await setApp(f.portal, OPERATOR, "wiki", { access: { groups: ["temp"] } });
  assert(!await letsBobIn(), "naming a group ends access for everyone");
  assert.equal((await f.log()).find(({ event }) => event === "app_set").detail, "wiki: open to everyone → TEMP");

  await removeGroup(f.portal, OPERATOR, "TEMP");
  assert.partialDeepStrictEqual(await getApp(f.portal, "wiki"), { everyone: false });
  await addGroup(f.portal, OPERATOR, "TEMP", new Map());
  await setUser(f.portal, OPERATOR, "BOB", { group: "TEMP" });
  assert(!await letsBobIn(), "a new group does not inherit by its name");
});
