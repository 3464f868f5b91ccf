import assert from "node:assert/strict";
import { addUser, setUser } from "../../../src/core/accounts/users.ts";
import { PERMISSIONS } from "../../../src/web/admin/permissions.ts";
import { Browser } from "../../support/browser.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { unescaped } from "../../support/html.ts";
import { RelyingParty } from "../../support/oidc.ts";
import { atCodePage, enrol } from "../../support/second_factor.ts";
import { PASSWORD } from "../../support/soap.ts";

/** It is written out here, so that a slip in the product's own table cannot widen it unnoticed. */
const OPEN_TO_HELP_DESK = [
  ...["GET /admin", "GET /admin/search", "GET /admin/log", "GET /admin/log.csv", "GET /admin/log/:id"],
  ...["GET /admin/users", "GET /admin/users/edit", "GET /admin/keys", "GET /admin/sessions"],
  ...["POST /admin/users/unlock", "POST /admin/keys/revoke", "POST /admin/sessions/revoke"],
];

async function withHelpDesk() {
  const f = await Fixture.start({ publicUrl: ORIGIN });
  await addUser(f.portal, OPERATOR, "DESK", { helpDesk: true, password: PASSWORD });
  return f;
}

Deno.test("every route of the console is classified, and answers each kind of visitor as it should", async () => {
  await using f = await withHelpDesk();
  const routes = f.app.routes.filter(({ path }) => path.startsWith("/admin") && path !== "/admin/*");
  assert.deepEqual(routes.map(({ method, path }) => `${method} ${path}`).sort(), Object.keys(PERMISSIONS).sort());

  await addUser(f.portal, OPERATOR, "CAREFUL", { type: "A", password: PASSWORD });
  await enrol(f, "CAREFUL", f.nowMs);
  const { browser, page } = await atCodePage(f, "CAREFUL");
  const [, ticket] = /name="ticket" value="(.*?)"/.exec(page.html);
  const [desk, admin] = [await f.passwordSession("DESK"), await f.passwordSession()];
  const anonymous = [{}, browser.headers, { cookie: `portal_session=${ticket}` }];
  const outsiders = [
    ...[await f.passwordSession("BOB"), await f.passwordSession("ERP")],
    ...[await f.keySession("BOB"), await f.keySession("ADMIN"), await f.keySession("DESK")],
  ];

  for (const route of routes) {
    const name = `${route.method} ${route.path}`;
    const path = route.path.replace(":id", (await f.lastRow()).responseId);
    const body = route.method === "POST" ? new URLSearchParams({ id: "GONE" }) : undefined;
    for (const method of route.method === "GET" ? ["GET", "HEAD"] : [route.method]) {
      const ask = (headers) => f.send(path, { method, body, headers });
      const assertRefused = async (headers, code) => {
        assert.equal((await ask(headers)).status, 403, name);
        assert.partialDeepStrictEqual(await f.lastRow(), { event: "access", code }, name);
      };
      const assertAllowed = async (headers) => {
        const response = await ask(headers);
        await response.body?.cancel();
        assert(response.status !== 403 && response.status < 500, `${name}: ${response.status}`);
        assert.doesNotMatch(response.headers.get("location") ?? "", /^\/login/, name);
      };

      for (const headers of anonymous) {
        assert.match((await ask(headers)).headers.get("location"), /^\/login\?next=/, name);
      }
      for (const session of outsiders) await assertRefused(session, 120);
      await (OPEN_TO_HELP_DESK.includes(name) ? assertAllowed(desk) : assertRefused(desk, 122));
      if (method === "POST") {
        for (
          const foreign of [{ origin: "http://evil.example" }, { origin: "null" }, { "sec-fetch-site": "cross-site" }]
        ) {
          await assertRefused({ ...admin, ...foreign }, 121);
        }
      }
      await assertAllowed(admin);
    }
  }
});

Deno.test("a route that nobody has classified is refused, even to an administrator", async () => {
  await using f = await Fixture.start();
  f.app.all("/admin/forgotten/*", (c) => c.text("reached"));
  const admin = await f.passwordSession();
  assert.equal((await f.get("/admin/forgotten/page", admin)).status, 403);
  assert.match((await f.lastRow()).detail, /in no list of permissions/);
  assert.equal((await f.get("/admin/nowhere", admin)).status, 404);
  assert.equal((await f.get("/admin/users/remove", admin)).status, 405);
});

Deno.test("the help desk acts on ordinary users, and by no id on a caller or an administrator", async () => {
  await using f = await withHelpDesk();
  const desk = await f.passwordSession("DESK");
  for (const [user, status] of [["ADMIN", 403], ["ERP", 403], ["ANN", 303]]) {
    const { id: requestId, keys: [used, unused] } = await f.getKey({ user_id: user, no_keys: 2 });
    await f.useKey(used, user);
    const { responseId: sessionId } = await f.lastRow();
    const posts = [
      ["/admin/users/unlock", ` ${user.toLowerCase()} `],
      ...[requestId, sessionId, user].flatMap((id) => [["/admin/keys/revoke", id], ["/admin/sessions/revoke", id]]),
    ];
    for (const [path, id] of posts) assert.equal((await f.post(path, { id }, desk)).status, status, `${path} ${id}`);
    const sessions = await f.portal.store.read.sessions.countLive({ userId: user }, f.nowMs);
    assert.deepEqual([sessions, (await f.useKey(unused, user)).status], status === 403 ? [1, 303] : [0, 401]);
  }
  await setUser(f.portal, OPERATOR, "DESK", { helpDesk: false });
  assert.equal((await f.get("/admin", desk)).status, 403);
});

Deno.test("the help desk sees no link that it may not follow, and no button that it may not press", async () => {
  await using f = await withHelpDesk();
  await (await RelyingParty.register(f)).signIn(await f.keySession());
  for (const user of ["ANN", "ADMIN", "ERP"]) {
    await f.keySession(user);
    await f.key({ user_id: user });
    for (let guess = 0; guess < 10; guess++) await f.from("192.0.2.66").useKey(`WRONG${guess}`, user);
  }
  await enrol(f, "BOB", f.nowMs);
  await setUser(f.portal, OPERATOR, "ERP", { password: "a newer password", keepOldPasswordMs: 60_000 });
  const browser = new Browser(f);
  await browser.post("/login", { user: "DESK", password: PASSWORD });

  const [paths, forms] = [new Set(["/admin", "/admin/search?q=ann", "/admin/users?group=ACME"]), new Map()];
  for (const path of paths) {
    const { status, html } = await browser.open(path);
    assert.notEqual(status, 403, path);
    for (const [, href] of html.matchAll(/<a [^>]*href="(\/admin.*?)"/g)) paths.add(unescaped(href));
    for (const [, action, inner] of html.matchAll(/<form method="post" action="(\/admin[^?"]*)([^]*?)<\/form>/g)) {
      const id = /name="id" value="(.*?)"/.exec(inner)?.[1];
      forms.set(`${action} ${id}`, { action, id });
    }
  }
  assert(paths.size > 30, `only ${paths.size} pages were found`);
  assert.equal(new Set([...forms.values()].map(({ action }) => action)).size, 3);
  for (const { action, id } of forms.values()) {
    assert.equal((await f.post(action, { id }, browser.headers)).status, 303, `${action} ${id}`);
  }
});
