import assert from "node:assert/strict";
import { sweep } from "../../../src/core/upkeep/housekeeping.ts";
import { revokeKeys } from "../../../src/core/keys/revoke.ts";
import { addUser, removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { cookieOf, PASSWORD } from "../../support/soap.ts";

async function assertRefused(response, heading) {
  assert.equal(response.status, 401);
  assert.equal(response.headers.get("set-cookie"), null);
  assert.match(await response.text(), new RegExp(`<h1>[^<]*${heading}`));
}

Deno.test("a key opens one session, and the log ties it to the request", async () => {
  await using f = await Fixture.start();
  const { id, keys: [, key] } = await f.getKey({ no_keys: 2 });
  const response = await f.useKey(key, "ANN", { "origin": "http://back-office.test", "sec-fetch-site": "cross-site" });

  assert.deepEqual([response.status, response.headers.get("location")], [303, "/"]);
  assert.match(response.headers.get("set-cookie"), /^portal_session=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/);
  assert.partialDeepStrictEqual(await f.lastRow(), {
    event: "sign_in",
    code: 0,
    userId: "ANN",
    issuedBy: id,
    keyNo: 2,
  });
  assert.match(
    await (await f.get("/", { cookie: cookieOf(response) })).text(),
    /Ann Example.*04:04:05Z.*Sign out/s,
  );

  await assertRefused(await f.useKey(key), "already been used");
  assert.partialDeepStrictEqual(await f.lastRow(), { code: 111, issuedBy: id, keyNo: 2 });
});

Deno.test("of 50 simultaneous uses of one key, exactly one wins", async () => {
  await using f = await Fixture.start();
  for (const key_length of [6, 40]) {
    const key = await f.key({ key_length });
    const statuses = (await Promise.all(Array.from({ length: 50 }, () => f.useKey(key)))).map(({ status }) => status);
    assert.deepEqual(statuses.sort(), [303, ...Array(49).fill(401)]);
  }
});

Deno.test("a key matches only for its own user, however it was pasted", async () => {
  await using f = await Fixture.start();
  for (const paste of [(key) => key.toLowerCase(), (key) => `  ${key}\n`, (key) => `${key}).`, (key) => `${key}”, `]) {
    const key = await f.key();
    await assertRefused(await f.useKey(key, "BOB"), "does not work");
    await assertRefused(await f.useKey(`${key}X`), "does not work");
    assert.equal((await f.useKey(paste(key), " ann ")).status, 303);
  }
});

Deno.test("a key in the user field is not logged", async () => {
  await using f = await Fixture.start();
  await f.useKey("ANN", await f.key());
  assert.partialDeepStrictEqual(await f.lastRow(), { code: 110, userId: null });
});

Deno.test("a key expires on the millisecond, and is called expired for a week", async () => {
  await using f = await Fixture.start();
  const { keys } = await f.getKey({ no_keys: 2, key_min: 5 });
  f.pass(5, -1);
  assert.equal((await f.useKey(keys[0])).status, 303);
  f.pass(0, 1);
  await assertRefused(await f.useKey(keys[1]), "has expired");

  f.pass(7 * 24 * 60);
  await sweep(f.portal, 90);
  await assertRefused(await f.useKey(keys[1]), "has expired");
  f.pass(0, 1);
  await sweep(f.portal, 90);
  await assertRefused(await f.useKey(keys[1]), "does not work");
});

Deno.test("a session lasts from the moment its key is accepted, and use does not extend it", async () => {
  await using f = await Fixture.start();
  const key = await f.key({ key_min: 10, session_min: 30 });
  f.pass(9);
  const session = { cookie: cookieOf(await f.useKey(key)) };
  f.pass(30, -1);
  assert(await f.isSignedIn(session));
  f.pass(0, 1);
  assert(!await f.isSignedIn(session));
  assert.equal((await f.get("/", session)).headers.get("location"), "/login");
  assert.match(await (await f.get("/login", session)).text(), /Your session has ended/);
  await assertRefused(await f.useKey(key, "ANN", session), "already been used");
});

Deno.test("fetching a link neither spends its key nor shows whether it is real", async () => {
  await using f = await Fixture.start();
  const [key, fake] = [await f.key({ key_length: 12 }), "NOTAREALKEY0"];
  const pageFor = async (text) => (await (await f.get(`/login?user=ANN&key=${text}`)).text()).replace(text, "");
  assert.equal(await pageFor(key), await pageFor(fake));
  assert.equal((await f.send(`/login?user=ANN&key=${key}`, { method: "HEAD" })).status, 200);
  assert.equal((await f.useKey(key)).status, 303);
});

Deno.test("a key that lives longer than --confirm-after waits for a click, unless posted directly", async () => {
  await using f = await Fixture.start({ confirmAfter: 20 });
  const byScript = (key) => f.post("/login", { user: "ANN", key, next: "/deep", unattended: "1" });
  assert.equal((await byScript(await f.key({ key_min: 20 }))).status, 303);

  const key = await f.key({ key_min: 21 });
  f.pass(20);
  const asked = await byScript(key);
  const html = await asked.text();
  assert.deepEqual([asked.status, asked.headers.get("set-cookie")], [200, null]);
  assert.match(html, /name="next" value="\/deep"/);
  assert.doesNotMatch(html, /<form[^>]*data-from-link/);
  assert.equal((await f.useKey(key)).status, 303);
  await assertRefused(await byScript(key), "already been used");
});

Deno.test("a spent link goes on to the portal only in the browser that holds its session", async () => {
  await using f = await Fixture.start({ landingUrl: "/app" });
  const key = await f.key();
  const [own, other] = [{ cookie: cookieOf(await f.useKey(key)) }, await f.keySession()];
  for (const response of [await f.get(`/login?user=ann&key=${key}`, own), await f.useKey(key, "ANN", own)]) {
    assert.deepEqual([response.status, response.headers.get("location"), cookieOf(response)], [303, "/app", ""]);
  }
  await assertRefused(await f.useKey(key, "ANN", other), "already been used");
  assert.match(await (await f.useKey(key)).text(), /<a href="\/app">[^<]*go on to the portal/);
});

Deno.test("a link that was cut short says what it lacks", async () => {
  await using f = await Fixture.start();
  for (const [query, lacks] of [["user=ANN", "key"], ["user=ANN&key=", "key"], ["key=ABC123", "user"]]) {
    assert.match(await (await f.get(`/login?${query}`)).text(), new RegExp(`is incomplete.*has no &quot;${lacks}`));
  }
  assert.doesNotMatch(await (await f.get("/login")).text(), /incomplete/);
});

Deno.test("a new sign-in ends the session that the browser held, and a refused one does not", async () => {
  await using f = await Fixture.start();
  const earlier = await f.keySession("BOB");
  await f.useKey("WRONG1", "ANN", earlier);
  assert(await f.isSignedIn(earlier));
  const later = { cookie: cookieOf(await f.useKey(await f.key(), "ANN", earlier)) };
  assert.deepEqual([await f.isSignedIn(earlier), await f.isSignedIn(later)], [false, true]);
});

Deno.test("next leads only to this site or an allowed origin", async () => {
  await using f = await Fixture.start({ landingUrl: "/home", allowRedirect: ["https://app.example"] });
  const followed = {
    "/a/b?c=d&e#f": "/a/b?c=d&e#f",
    "/größe x": "/gr%C3%B6%C3%9Fe%20x",
    "/a\r\nSet-Cookie: x": "/aSet-Cookie:%20x",
    [`${ORIGIN}/own`]: "/own",
    "HTTPS://APP.example:443/x": "https://app.example/x",
  };
  const ignored = [
    ...["", "deep", "//evil.example", "/\\evil.example", "/\t/evil.example", "/.//evil.example", "/a/..//evil.example"],
    ...[
      `${ORIGIN}//evil.example`,
      "javascript:alert(1)",
      "blob:https://app.example/x",
      "https:evil.example",
      "http://app.example",
    ],
    ...[
      "https://app.example.evil.example",
      "https://app.example@evil.example",
      "https://x@app.example",
      "https://app.example:8443",
    ],
  ];
  for (const [next, location] of [...Object.entries(followed), ...ignored.map((next) => [next, "/home"])]) {
    assert.equal(
      (await f.post("/login", { user: "ANN", key: await f.key(), next })).headers.get("location"),
      location,
      next,
    );
  }
});

Deno.test("deactivating, removing or revoking ends keys and sessions for good", async () => {
  await using f = await Fixture.start();
  const undone = {
    "no longer valid": [
      () => setUser(f.portal, OPERATOR, "ANN", { active: false }),
      () => setUser(f.portal, OPERATOR, "ANN", { active: true }),
    ],
    "does not work": [() => removeUser(f.portal, OPERATOR, "ANN"), () => addUser(f.portal, OPERATOR, "ANN", {})],
  };
  for (const [heading, steps] of Object.entries(undone)) {
    const [session, key] = [await f.keySession(), await f.key()];
    for (const step of steps) await step();
    assert(!await f.isSignedIn(session));
    await assertRefused(await f.useKey(key), heading);
  }

  const [first, second] = [await f.getKey({ no_keys: 2 }), await f.key()];
  assert.equal(await revokeKeys(f.portal, OPERATOR, first.id.toUpperCase()), 2);
  await assertRefused(await f.useKey(first.keys[1]), "no longer valid");
  assert.equal((await f.useKey(second)).status, 303);
});

Deno.test("a password signs in only from our own form, with one answer for every cause", async () => {
  await using f = await Fixture.start();
  for (const [user, password] of [["BOB", "wrong password"], ["NOBODY", PASSWORD], ["GONE", PASSWORD], ["ANN", ""]]) {
    await assertRefused(await f.post("/login", { user, password }), "Wrong user ID or password");
  }
  const right = { user: "bob", password: PASSWORD };
  assert.equal((await f.post("/login", right, { origin: "http://evil.example" })).status, 403);
  assert.equal((await f.post("/login", right, { origin: ORIGIN })).status, 303);
});

Deno.test("a form that cannot be read gets a clear refusal", async () => {
  await using f = await Fixture.start();
  const broken = await f.send("/login", {
    method: "POST",
    body: "x",
    headers: { "content-type": "multipart/form-data" },
  });
  assert.deepEqual([broken.status, (await f.useKey("x".repeat(300_000))).status, (await f.post("/login")).status], [
    400,
    413,
    401,
  ]);
  assert.match(await broken.text(), /not valid form data/);
});
