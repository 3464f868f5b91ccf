import assert from "node:assert/strict";
import { getGroup } from "../../../src/core/accounts/groups.ts";
import { userRecord } from "../../../src/core/accounts/fields.ts";
import { addUser, getUser, setUser } from "../../../src/core/accounts/users.ts";
import { ADDRESS, Fixture, OPERATOR } from "../../support/fixture.ts";
import { credentials, envelope, escape } from "../../support/soap.ts";

const routesOf = (f) => f.app.routes.filter(({ path, method }) => path.startsWith("/admin") && method !== "ALL");
const textOf = async (response) =>
  (await response.text()).replace(/<style>[^]*?<\/style>|<[^>]*>/g, " ").replace(/\s+/g, " ");
const base64 = (text) => new TextEncoder().encode(text).toBase64();

/** Each form of the console that changes something, in an order that works, with the event that it must log. */
const CHANGES = [
  ["/admin/groups/new", { id: "north", restrictions: "warehouse=N1" }, "group_add"],
  ["/admin/groups/edit", { id: "NORTH", restrictions: "warehouse=N2\r\n\r\nowner=X" }, "group_set"],
  ["/admin/groups/rename", { id: "NORTH", name: "south" }, "group_rename"],
  ["/admin/groups/remove", { id: "SOUTH" }, "group_remove"],
  ["/admin/apps/new", { id: "Wiki", groups: "ACME" }, "app_add"],
  ["/admin/apps/edit", { id: "wiki", access: "everyone" }, "app_set"],
  ["/admin/apps/secret", { id: "wiki" }, "app_set"],
  ["/admin/apps/rotate-key", {}, "app_rotate_key"],
  ["/admin/apps/remove", { id: "wiki" }, "app_remove"],
  ["/admin/users/new", { id: "a/../?&", name: "New" }, "user_add"],
  ["/admin/users/edit", { id: "A/../?&", active: "false" }, "user_set"],
  ["/admin/users/settings", { id: "A/../?&", help_desk: "yes" }, "user_set"],
  ["/admin/users/second-factor", { id: "GONE" }, "second_factor"],
  ["/admin/users/password", { id: "A/../?&" }, "user_set"],
  ["/admin/users/old-password", { id: "ERP" }, "user_set"],
  ["/admin/users/all", { q: "A/../?&", verb: "activate" }, "user_set"],
  ["/admin/users/unlock", { id: "A/../?&" }, "user_unlock"],
  ["/admin/release", { id: "192.0.2.7" }, "address_release"],
  ["/admin/users/remove", { id: "A/../?&" }, "user_remove"],
  ["/admin/users/import/confirm", { file: base64("user_id\nNEW") }, "user_import"],
  ["/admin/keys/issue", { id: "ANN" }, "key_issue"],
  ["/admin/keys/revoke", { id: "ANN" }, "key_revoke"],
  ["/admin/sessions/revoke", { id: "ANN" }, "session_revoke"],
  ["/admin/users/issued", { id: "ERP" }, "session_revoke"],
  ["/admin/groups/import/confirm", { file: base64("group,owner\nEAST,E") }, "group_import"],
  ["/admin/users/sync/confirm", { file: base64("user_id\nANN") }, "user_sync"],
  ["/admin/users/sync/dismiss", {}, "sync_dismiss"],
  ["/admin/users/erase", { id: "NEW" }, "user_erase"],
];

Deno.test("every change is logged with who made it", async () => {
  await using f = await Fixture.start();
  const posts = routesOf(f).filter(({ method }) => method === "POST").map(({ path }) => path);
  const previews = ["/admin/users/import", "/admin/users/sync", "/admin/groups/import"];
  assert.deepEqual(posts.sort(), [...CHANGES.map(([path]) => path), ...previews].sort());

  const factor = { userId: "GONE", sealedSecret: "", lastStep: 0, recoveryHashes: [] };
  await f.portal.store.write((tx) => tx.secondFactors.save(factor));
  await f.keySession();
  await f.keySession("BOB");
  const admin = await f.passwordSession();
  await setUser(f.portal, OPERATOR, "ERP", { password: "another password", keepOldPasswordMs: 60_000 });
  for (const [path, fields, event] of CHANGES) {
    const before = await f.lastRow();
    const first = await f.post(path, fields, admin);
    const confirmed = /name="confirmed" value="(\w+)"/.exec(await first.clone().text())?.[1];
    const response = confirmed ? await f.post(path, { ...fields, confirmed }, admin) : first;
    const landed = response.status === 303 ? await f.get(response.headers.get("location"), admin) : response;
    assert.equal(landed.status, 200, path);
    assert.partialDeepStrictEqual(await f.lastRow(), { event, code: 0, caller: "ADMIN", address: ADDRESS });
    assert.notEqual((await f.lastRow()).id, before.id);
  }
});

Deno.test("a refused change says why, keeps what was typed, and changes nothing", async () => {
  await using f = await Fixture.start();
  await addUser(f.portal, OPERATOR, "NOPASS", { type: "A" }); // Cannot open the console, so does not count.
  const admin = await f.passwordSession();
  const before = [await f.log(), await getUser(f.portal, "ADMIN"), await getGroup(f.portal, "ACME")];
  const last = /last active administrator/;
  const cases = [
    ["/admin/users/remove", { id: "ADMIN" }, last],
    ["/admin/users/edit", { id: "ADMIN", type: "U" }, last],
    [
      "/admin/users/edit",
      { id: "ADMIN", type: "A", name: "Typed", active: "false" },
      /last active administrator.*value="Typed"/,
    ],
    ["/admin/users/import/confirm", { file: base64("user_id,active\nNEW,Y\nADMIN,N") }, last],
    ["/admin/users/import/confirm", { file: "%%%" }, /damaged on its way/],
    ["/admin/users/new", { id: "TOO-LONG-1", name: "Typed" }, /1 to 8 characters.*value="Typed"/],
    ["/admin/users/new", { id: "NEW", group: "NONE" }, /no group &quot;NONE.*<option value="NONE" selected/],
    ["/admin/users/new", { id: "NEW", password: "short" }, /8 to 256.*<input[^>]* required[^>]* name="password"/],
    ["/admin/groups/edit", { id: "ACME", restrictions: "owner=A; site=1" }, /give each kind by itself/],
    ["/admin/users/password", { id: "ADMIN", password: "short" }, /8 to 256/],
    ["/admin/users/unlock", { id: "NOBODY" }, /no user &quot;NOBODY/],
    ["/admin/groups/remove", { id: "ACME" }, /has 1 user, whose restrictions would be lifted/],
    ["/admin/groups/edit", { id: "ACME", restrictions: "owner=" }, /must look like KIND=V1,V2.*>owner=<\/textarea>/],
    ["/admin/keys/issue", { id: "GONE" }, /not active/],
    ["/admin/keys/issue", { id: "ANN", key_min: "soon" }, /key_min must be a whole number/],
  ];
  for (const [path, fields, text] of cases) {
    const response = await f.post(path, fields, admin);
    assert.equal(response.status, 400, path);
    assert.match(await response.text(), text);
  }
  assert.deepEqual([await f.log(), await getUser(f.portal, "ADMIN"), await getGroup(f.portal, "ACME")], before);
});

Deno.test("saving a user's page changes only what was edited on it", async () => {
  await using f = await Fixture.start();
  await setUser(f.portal, OPERATOR, "BOB", { name: "Two\nlines" });
  const admin = await f.passwordSession();
  const html = await (await f.get("/admin/users/edit?id=BOB", admin)).text();
  const hidden = Object.fromEntries(
    html.matchAll(/type="hidden" name="(\w+)" value="(.*?)"/g).map((match) => match.slice(1)),
  );
  const before = await getUser(f.portal, "BOB");

  await f.post(
    "/admin/users/edit",
    { ...hidden, name: "Twolines", email: "new", type: "U", group: "", active: "true" },
    admin,
  );
  assert.deepEqual(userRecord(await getUser(f.portal, "BOB")), { ...userRecord(before), email: "new" });
});

Deno.test("revoking what is gone already says so", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  for (const [what, text] of [["keys", /Nothing was revoked/], ["sessions", /had ended already/]]) {
    const response = await f.post(`/admin/${what}/revoke`, { id: "ANN" }, admin);
    assert.match(await textOf(await f.get(response.headers.get("location"), admin)), text);
  }
});

Deno.test("an audit trail shows what happened to each key, also after the keys are gone", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  const trail = async (id) => await textOf(await f.get(`/admin/log/${id}`, admin));
  const [revoked, expired] = [await f.getKey({ no_keys: 2 }), await f.getKey()];
  await f.from("198.51.100.7").useKey(revoked.keys[1]);
  assert.match(await trail(revoked.id), /1 unused until .* 2 used .* 198\.51\.100\.7/);

  await f.post("/admin/keys/revoke", { id: revoked.id }, admin);
  f.pass(2);
  await f.useKey(expired.keys[0]);
  const refusal = await f.lastRow();
  await f.portal.store.write((tx) => tx.keys.purge(Infinity, 100));
  assert.match(await trail(revoked.id), /1 revoked .* ADMIN at 192\.0\.2\.10 2 used/);
  assert.match(
    await trail(refusal.responseId),
    /Refused\. The key expired at .* longer key_min.* issued to ERP .* 1 expired/,
  );

  const search = await f.get(`/admin/log?q=+${expired.id.toUpperCase()}+`, admin);
  assert.equal((await f.get(search.headers.get("location"), admin)).status, 200);
  assert.equal((await f.get(`/admin/log/${crypto.randomUUID()}`, admin)).status, 404);
});

Deno.test("the log is searched, paged and exported alike", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  for (let call = 0; call < 60; call++) await f.getKey({ user_id: "BOB" });
  f.pass(60);
  await f.from("198.51.100.7").getKey({ user_id: "GONE" });

  const counts = {
    "q=bob": 60,
    "q=erp": 61,
    "outcome=refused": 1,
    "address=198.51.100.7&q=ERP": 1,
    "since=30m": 1,
    "until=30m&outcome=ok": 61,
    "q=ANN": 0,
  };
  for (const [query, count] of Object.entries(counts)) {
    let rows = 0;
    for (let path = `/admin/log?${query}`; path;) {
      const html = await (await f.get(path, admin)).text();
      rows += html.match(/<time /g)?.length ?? 0;
      path = /href="([^"]*)"[^>]*>Older/.exec(html)?.[1].replaceAll("&amp;", "&");
    }
    const lines = (await (await f.get(`/admin/log.csv?${query}`, admin)).text()).trim().split("\n");
    assert.deepEqual([rows, lines.length - 1], [count, count], query);
  }
  assert.match(await textOf(await f.get("/admin/log?since=yesterday", admin)), /must look like 2015-12-31/);
  assert.match(await textOf(await f.get("/admin/log?q=01a2988e-bce9", admin)), /not a whole response_id/);
});

Deno.test("users are found by any part of a field, in any case", async () => {
  await using f = await Fixture.start();
  await addUser(f.portal, OPERATOR, "Z", { name: "Émile [50%] *" });
  const admin = await f.passwordSession();
  for (
    const [q, ids] of [["éMILE", ["Z"]], ["[50%]", ["Z"]], ["*", ["Z"]], ["?", []], ["acme", ["ANN"]], ["@EXAMPLE", [
      "ANN",
    ]]]
  ) {
    const html = await (await f.get(`/admin/users?${new URLSearchParams({ q })}`, admin)).text();
    assert.deepEqual([...html.matchAll(/users\/edit\?id=(\w+)/g)].map((match) => match[1]), ids, q);
  }
});

Deno.test("the overview counts the last 24 hours, and shows who is throttled", async () => {
  await using f = await Fixture.start();
  await f.getKey({ user_id: "GONE" });
  f.pass(24 * 60);
  await f.getKey({ no_keys: 3 });
  for (let guess = 0; guess < 11; guess++) await f.useKey(`WRONG${guess}`);
  const admin = await f.passwordSession();
  const overview = async () => await textOf(await f.get("/admin", admin));

  assert.match(await overview(), /2 served in 24 hours 11 refused in 24 hours 3 live keys 1 live session /);
  assert.match(await overview(), /Times 110 Wrong key 10 103 Too many[^0]*? 1 Throttled now .* ANN 192\.0\.2\.10 keys/);
  await f.post("/admin/users/unlock", { id: "ANN" }, admin);
  assert.match(await overview(), /Nobody is throttled/);
});

Deno.test("a generated password and a sign-in link are shown once, work, and are not logged", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  const shown = async (path, fields) => /<pre>(.*?)<\/pre>/.exec(await (await f.post(path, fields, admin)).text())[1];

  const password = await shown("/admin/users/new", { id: "WMS", type: "W" });
  assert.match(password, /^[A-Za-z\d]{24}$/);
  assert.equal((await f.soap(envelope("<getInfo/>", credentials("WMS", password)))).code, 0);
  const [, key] = /^http:\/\/portal\.test\/login\?user=ANN&amp;key=(.{20})$/.exec(
    await shown("/admin/keys/issue", { id: "ann" }),
  );
  const later = await (await f.get("/admin/keys", admin)).text() + JSON.stringify(await f.log());
  assert(!later.includes(key) && !later.includes(password));
  assert.equal((await f.useKey(key)).status, 303);
});

Deno.test("hostile text stays text in pages and in CSV", async () => {
  await using f = await Fixture.start();
  const hostile = `=1+1"'><img src=x>\n</textarea>`;
  const admin = await f.passwordSession();
  await f.post("/admin/groups/new", { id: "<img>", restrictions: "owner=</textarea><img>" }, admin);
  await addUser(f.portal, OPERATOR, "<img>", { name: hostile, email: hostile, group: "<img>" });
  const { id } = await f.getKey({ user_id: escape(hostile) });

  const query = new URLSearchParams({
    id: "<img>",
    user: hostile,
    key: hostile,
    next: hostile,
    address: hostile,
    done: hostile,
  });
  const paths = [
    ...routesOf(f).filter(({ method }) => method === "GET").map(({ path }) => path.replace(":id", id)),
    "/login",
  ];
  for (const path of paths.filter((path) => !path.endsWith(".csv"))) {
    for (const url of [`${path}?id=<img>`, `${path}?${query}`]) {
      assert.doesNotMatch(await (await f.get(url, admin)).text(), /<img/i, url);
    }
  }
  assert.match(await (await f.get("/admin/users", admin)).text(), /=1\+1&quot;&#39;&gt;&lt;img/);
  for (const path of ["/admin/users.csv", "/admin/log.csv"]) {
    const csv = await (await f.get(path, admin)).text();
    assert.match(csv, /,"'=1\+1""/);
    assert.doesNotMatch(csv, /(^|,)"?=/m);
  }
});
