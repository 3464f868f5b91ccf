// One list of cases, which every proxy in deploy/ must pass.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { addApp, setApp } from "../../src/core/apps/apps.ts";
import { setGroup } from "../../src/core/accounts/groups.ts";
import { parseRules } from "../../src/core/accounts/restrictions.ts";
import { setUser } from "../../src/core/accounts/users.ts";
import { ROOT } from "../../tools/runtime.ts";
import { Client } from "../support/client.ts";
import { OPERATOR } from "../support/fixture.ts";
import { RelyingParty } from "../support/oidc.ts";
import { freePort, mustRun, until } from "../support/process.ts";
import { PASSWORD } from "../support/soap.ts";
import { RawConnection } from "../support/socket.ts";
import { startRecorder, startSite } from "./gated_site.ts";
import { PROXIES, replaced, waysOf, withCors } from "./proxies.ts";

const WANTS_PAGE = "Accept: text/html";
const PREFLIGHT = {
  flags: ["-X", "OPTIONS"],
  headers: ["Origin: https://shop.test", "Access-Control-Request-Method: PUT"],
};

const IDENTITY = ["Remote-User", "Remote-Name", "Remote-Email", "Remote-Groups", "Remote-Restrictions"];
const FORWARDED = ["For", "Host", "Proto", "Method", "Port", "Prefix", "Scheme", "Server", "Ssl", "Uri", "User"]
  .map((word) => `X-Forwarded-${word}`);
const CLAIMS = [
  ...IDENTITY,
  ...FORWARDED,
  "Forwarded",
  "X-Original-URI",
  "X-Original-URL",
  "X-Real-IP",
  "X-Rewrite-URL",
];
const spellingsOf = (name) => [name, name.toLowerCase(), name.replaceAll("-", "_"), name.replaceAll("-", ".")];
const FORGED = [...CLAIMS.flatMap(spellingsOf), "Remote~User"].map((name) => `${name}: forged`);

const cookieLine = async ({ direct }, user) => `Cookie: ${(await direct.keySession(user)).cookie}`;
const cookiesOf = ({ headers }) => (headers.cookie ?? "").split(/[;,]/).map((pair) => pair.trim()).filter(Boolean);
const form = (fields) => String(new URLSearchParams(fields));

const changedLinks = (key) => [
  `/GATE/LOGIN?USER=ANN&KEY=${key}`,
  `/gate/login%3Fuser=ANN&key=${key}`,
  `/gate/login%23user=ANN&key=${key}`,
];

function assertStopped({ status, arrived }, expected, message) {
  assert.deepEqual({ status, arrived }, { status: expected, arrived: undefined }, message);
}

/** Sends a request's head on a bare connection, and waits for the head of the answer. */
async function openRaw({ origin, port }, requestLine, headers) {
  const connection = new RawConnection(origin);
  connection.send([`${requestLine} HTTP/1.1`, `Host: 127.0.0.1:${port}`, ...headers, "\r\n"].join("\r\n"));
  await until("an answer", () => connection.received.includes("\r\n\r\n"), 20);
  return connection;
}

/** These share one site for each scheme. */
const CASES = {
  async "a real SOAP client gets a key, and the key signs in"({ origin, tls, send }) {
    const php = ["php", "-d", `openssl.cafile=${tls?.cert ?? ""}`, join(ROOT, "examples", "php_client.php")];
    const printed = await mustRun([...php, `${origin}/gate`, "ERP", "ANN"], { env: { WS_PASSWORD: PASSWORD } });
    const link = new URL(printed.split("\n")[1]);
    const { text } = await send(link.pathname, { body: form(link.searchParams) });
    const { arrived } = await send("/", { headers: [`Cookie: ${/portal_session=[^;]+/.exec(text)}`] });
    assert.deepEqual(IDENTITY.map((name) => arrived.headers[name.toLowerCase()]), [
      "ANN",
      "Ann Example",
      "ann@example.com",
      "ACME",
      "owner=ACME&owner=BETA",
    ]);
  },

  async "a link that a template or a mail program has changed reaches the page that signs in"({ direct, send }) {
    const key = await direct.key({ key_length: 12 });
    for (const link of changedLinks(key)) {
      const { status, text } = await send(link);
      assert(status === 200 && text.includes(`value="${key}"`), `${link} gave ${status}`);
    }
  },

  async "a key that is posted from another site signs in, by way of /login/onward"({ f, direct, send }) {
    await addApp(f.portal, OPERATOR, "onward", { access: "everyone" }); // Without one there is no such step.
    const crossSite = ["Origin: https://office.test", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate"];
    const body = form({ user: "ANN", key: await direct.key() });
    const posted = await send("/gate/login", { headers: [...crossSite, WANTS_PAGE], body });
    assert.equal(posted.location, "/gate/login/onward");
    const onward = await send(posted.location, {
      headers: [`Cookie: ${/portal_waiting_key=[^;]+/.exec(posted.text)}`],
    });
    const { arrived } = await send("/", { headers: [`Cookie: ${/portal_session=[^;]+/.exec(onward.text)}`] });
    assert.equal(arrived?.headers["remote-user"], "ANN");
  },

  async "an application signs a user in by OpenID Connect, and needs no session of its own"(site) {
    const caCerts = site.tls ? [Deno.readTextFileSync(site.tls.cert)] : [];
    using trusting = Deno.createHttpClient({ caCerts });
    const issuer = `${site.origin}/gate`;
    const provider = Client.at(issuer, trusting);
    assert.equal((await (await provider.get("/.well-known/openid-configuration")).json()).issuer, issuer);

    const { name, secret } = await RelyingParty.register(site.f);
    const wiki = new RelyingParty(provider, name, secret);
    const { access_token, claims } = await wiki.signIn(await site.direct.keySession());
    assert.equal(claims.iss, issuer);
    assert.equal((await (await wiki.userInfo(access_token)).json()).preferred_username, "ANN");
    assert.notEqual((await (await provider.get("/oidc/jwks")).json()).keys.length, 0);
    assert.match((await site.send("/gate/oidc/userinfo", PREFLIGHT)).text, /^access-control-allow-origin: \*/im);
  },

  async "without a session, a page goes to the sign-in form and anything else gets 401"({ origin, send }) {
    const page = await send("/orders/7?a=1&b=2", { headers: [WANTS_PAGE, ...FORGED] });
    assertStopped(page, 302);
    assert.equal(page.location, `${origin}/gate/login?${form({ next: "/orders/7?a=1&b=2" })}`);
    assertStopped(await send("/", { headers: FORGED }), 401);
    assertStopped(await send("/?redirect", { headers: ["Cookie: portal_session=wrong"] }), 401);
    assertStopped(await send("/", { headers: [WANTS_PAGE], body: "a=1" }), 401);
    assertStopped(await send("/", { flags: ["--head"] }), 401);
    assertStopped(await send("/", PREFLIGHT), 401);
  },

  async "no claim of a client's arrives, in any spelling, and Connection strips none of ours"(site) {
    const hopByHop = `Connection: ${[...IDENTITY, ...FORWARDED].join(", ")}`;
    for (const [user, restrictions] of [["BOB", ""], ["ANN", "owner=ACME&owner=BETA"]]) {
      const { arrived } = await site.send("/", { headers: [await cookieLine(site, user), ...FORGED, hopByHop] });
      assert.doesNotMatch(JSON.stringify(Object.values(arrived.headers)), /forged|remote|[{]/i);
      assert.equal(arrived.headers["remote-restrictions"] ?? "", restrictions);
      const { host, protocol } = new URL(site.origin);
      assert.partialDeepStrictEqual({ ...arrived.headers }, {
        "host": host,
        "remote-user": user,
        "x-forwarded-for": "127.0.0.1",
        "x-forwarded-host": host,
        "x-forwarded-proto": protocol.slice(0, -1),
      });
    }
  },

  async "a user's text arrives as text, whatever it would mean in the proxy's own file"(site) {
    const name = '{env.HOME} {host} $host ${PATH} %[src] %{HTTP_HOST} \\1 "a, b"; Zoë';
    await setUser(site.f.portal, OPERATOR, "BOB", { name });
    const { arrived } = await site.send("/", { headers: [await cookieLine(site, "BOB")] });
    assert.equal(decodeURIComponent(arrived.headers["remote-name"]), name);
  },

  async "any method arrives, with the application's own headers"(site) {
    const headers = [await cookieLine(site), "Authorization: Bearer own", "X-Csrf-Token: own", "If-None-Match: *"];
    for (const method of ["PUT", "PATCH", "DELETE", "OPTIONS", "PROPFIND"]) {
      const request = { flags: ["-X", method], body: "12345" };
      assertStopped(await site.send("/", request), 401, method);
      const { arrived } = await site.send("/", { ...request, headers });
      assert.deepEqual([arrived.method, arrived.bytes], [method, 5]);
      assert.deepEqual([arrived.headers["authorization"], arrived.headers["x-csrf-token"]], ["Bearer own", "own"]);
    }
  },

  async "the log has the visitor's true address, whatever the visitor claims"({ f, direct, send }) {
    const body = form({ user: "ANN", key: await direct.key() });
    await send("/gate/login", { headers: ["X-Forwarded-For: 203.0.113.66"], body });
    assert.equal((await f.lastRow()).address, "127.0.0.1");
  },

  async "a proxy that can hide our two cookies hides every copy, and the application's own arrive"(site) {
    const { cookie } = await site.direct.keySession();
    const lasting = "portal_session_browser=abc";
    const own = ["a=1", "my_portal_session=2"];
    const lookalikes = ["my_portal_session_browser=1", "portal_session_browsers=2", "portal_session_b=3"];
    const arrivingFrom = async (...lines) => {
      const headers = lines.map((cookies) => `Cookie: ${cookies.join("; ")}`);
      return cookiesOf((await site.send("/", { headers, flags: [] })).arrived);
    };
    const usual = [...own, cookie, lasting];
    if (!site.ways.hidesOurCookie) return assert.deepEqual(await arrivingFrom(usual), usual);

    assert.deepEqual(await arrivingFrom([cookie]), []);
    assert.deepEqual(await arrivingFrom([...own, cookie]), own);
    assert.deepEqual(await arrivingFrom([cookie, cookie, ...own]), own);
    assert.deepEqual(await arrivingFrom([cookie, own[0], "portal_session=stale", own[1]]), own);
    assert.deepEqual(await arrivingFrom([own[0], cookie.replace("=", " ="), own[1]]), own);
    assert.deepEqual(await arrivingFrom([cookie, own[0]], [cookie, own[1]]), own);
    assert.deepEqual(await arrivingFrom(Array(5).fill(cookie)), []);

    assert.deepEqual(await arrivingFrom(usual), own);
    assert.deepEqual(await arrivingFrom([lasting, cookie]), []);
    assert.deepEqual(await arrivingFrom([lasting, own[0], cookie, own[1], lasting]), own);
    assert.deepEqual(await arrivingFrom([cookie, own[0]], [lasting.replace("=", " ="), own[1]]), own);
    assert.deepEqual(await arrivingFrom([cookie, ...Array(5).fill(lasting)]), []);
    assert.deepEqual(await arrivingFrom([lasting, ...lookalikes, cookie]), lookalikes);
  },

  async "no spelling of a path reaches the application without a session"({ origin, send }) {
    const targets = [
      ...["/gate/../x", "/gate/%2e%2e/x", "/gate/..%2fx", "/gate%2f..%2fx", "/gate/..;/x", "/gate/..\\x"],
      ...[
        "/gate/%252e%252e/x",
        "/gate//../x",
        "//gate/x",
        "/./gate/x",
        "/%67ate/x",
        "/GATE/x",
        "/GATE/../x",
        "/gatex",
        "/gate;/x",
      ],
      ...["/x/../gate/x", "/x/..%2fgate/x", "/x?/gate/", "/gate/login/../../x", "/_verify", `${origin}/gate/../x`],
    ];
    for (const target of targets) {
      const { status, arrived } = await send(target);
      assert(status >= 400 && status < 500 && !arrived, `${target} gave ${status}`);
    }
  },

  async "the application gets its path as it was spelt, and /gate leads to portal-ws"(site) {
    const target = "/files/a%2Fb%20c;v=1?q=%26+x";
    assert.equal((await site.send(target, { headers: [await cookieLine(site)] })).arrived?.url, target);
    assert.equal(new URL((await site.send("/gate")).location, site.origin).href, site.origin + site.ways.gateLeadsTo);
  },

  async "a 2 MB upload arrives, with a length or in chunks"(site) {
    for (const framing of [[], ["Transfer-Encoding: chunked"]]) {
      const request = { headers: [await cookieLine(site), ...framing], body: "x".repeat(2_000_000) };
      assert.equal((await site.send("/upload", request)).arrived?.bytes, 2_000_000);
    }
  },

  async "a 5 kB URL survives the way through sign-in"({ origin, direct, send }) {
    const next = `/report?${"/=&".repeat(1700)}`;
    const { location } = await send(next, { headers: [WANTS_PAGE] });
    assert.equal(new URL(location).searchParams.get("next"), next);
    assert.equal((await send(location.slice(origin.length))).status, 200);
    const signIn = await send("/gate/login", { body: form({ user: "ANN", key: await direct.key(), next }) });
    assert.equal(signIn.location, next);
    const headers = [`Cookie: ${/portal_session=[^;]+/.exec(signIn.text)}`];
    assert.equal((await send(next, { headers })).arrived?.url, next);
  },

  async "the longest restrictions arrive whole, or the request does not"(site) {
    const values = Array.from({ length: 660 }, (_, index) => String(10_000 + index));
    await setGroup(site.f.portal, OPERATOR, "ACME", () => parseRules([`owner=${values}`]));
    const cookie = await cookieLine(site);
    const ownersOf = ({ headers }) => new URLSearchParams(headers["remote-restrictions"]).getAll("owner");
    assert.deepEqual(ownersOf((await site.send("/", { headers: [cookie] })).arrived), values);

    // A client can fill the proxy's buffer, to leave no room for them.
    for (let kilobytes = 8; kilobytes <= 64; kilobytes += 4) {
      const padding = Array.from({ length: kilobytes / 4 }, (_, index) => `Padding-${index}: ${"x".repeat(4000)}`);
      await site.send("/padded", { headers: [cookie, ...padding] }).catch(() => "a proxy may refuse by hanging up");
    }
    const padded = site.application.requests.filter(({ url }) => url === "/padded");
    assert.deepEqual(new Set(padded.map((request) => String(ownersOf(request)))), new Set([String(values)]));
  },
};

/** Each of these starts a site of its own, over plain HTTP. */
const CASES_WITH_OWN_SITE = {
  async "a WebSocket opens with a session, and no other upgrade or tunnel does"(proxy) {
    await using site = await startSite(proxy);
    const cookie = await cookieLine(site);
    const upgradeTo = (...protocols) => [
      "Connection: Upgrade, HTTP2-Settings",
      "HTTP2-Settings: AAMAAABk",
      `Sec-WebSocket-Key: ${btoa("sixteen letters.")}`,
      ...protocols.map((protocol) => `Upgrade: ${protocol}`),
    ];
    assertStopped(await site.send("/", { headers: upgradeTo("websocket") }), 401);

    for (const spelling of ["websocket", "WebSocket"]) {
      using socket = await openRaw(site, "GET /", [cookie, ...upgradeTo(spelling)]);
      assert.match(socket.received, /^HTTP\S+ 101/);
      socket.send("ping");
      await until("the echo", () => socket.received.endsWith("ping"), 20);
    }
    for (const protocols of [["h2c"], ["h2c, websocket"], ["h2c", "websocket"], ["websocket", "h2c"], ["other"]]) {
      using socket = await openRaw(site, "GET /", [cookie, ...upgradeTo(...protocols)]);
      assert.match(socket.received, /^HTTP\S+ (101|200)/);
      assert.equal(site.application.requests.at(-1).headers.upgrade ?? "websocket", "websocket");
    }

    // An application that declines the upgrade goes on reading requests, so each must still pass the gate.
    using declined = await openRaw(site, "GET /no-upgrade", [cookie, ...upgradeTo("websocket")]);
    let hasClosed = false;
    declined.closed.then(() => hasClosed = true);
    declined.send(`GET /past-the-gate HTTP/1.1\r\nHost: 127.0.0.1:${site.port}\r\n\r\n`);
    await until("a refusal", () => hasClosed || / 401 |past-the-gate/.test(declined.received), 20);
    assert.doesNotMatch(declined.received, /past-the-gate/);

    using tunnel = await openRaw(site, `CONNECT 127.0.0.1:${site.port}`, [cookie]);
    assert.match(tunnel.received, /^HTTP\S+ [45]/);
    assert.deepEqual(site.application.requests.filter(({ method }) => method === "CONNECT"), []);
  },

  async "with /auth/verify/NAME, only the application's groups get in, whatever the visitor asks for"(proxy) {
    const edit = (text) => replaced(text, { "/gate/auth/verify": "/gate/auth/verify/wiki" });
    await using site = await startSite(proxy, { edit });
    const [ann, bob] = [await cookieLine(site, "ANN"), await cookieLine(site, "BOB")];
    assertStopped(await site.send("/", { headers: [ann] }), 403, "there is no such application yet");

    await addApp(site.f.portal, OPERATOR, "wiki", { access: { groups: ["ACME"] } });
    await addApp(site.f.portal, OPERATOR, "open", { access: "everyone" });
    assert.equal((await site.send("/", { headers: [ann] })).arrived?.headers["remote-user"], "ANN");
    assertStopped(await site.send("/", { headers: [WANTS_PAGE] }), 302);
    for (const target of ["/", "/open", "/?app=open", "/x/../open?/../open"]) {
      const refusal = await site.send(target, { headers: [bob, WANTS_PAGE, ...FORGED] });
      assertStopped(refusal, 403, target);
      assert.match(refusal.text, /^content-type: text.html[^]*You cannot open this application[^]*<.html>$/im);
    }
    assertStopped(await site.send("/", { headers: [bob], body: "a=1" }), 403);

    await setApp(site.f.portal, OPERATOR, "wiki", { access: { groups: [] } });
    assertStopped(await site.send("/", { headers: [ann] }), 403);
  },

  async "with --cookie-name, the cookies of that name are hidden, and the application's portal_session arrives"(proxy) {
    const cookieName = "gate-session";
    const { hidesOurCookie } = waysOf(proxy);
    const edit = hidesOurCookie ? (text) => replaced(text, { portal_session: cookieName }) : undefined;
    await using site = await startSite(proxy, { options: { cookieName }, edit });
    await addApp(site.f.portal, OPERATOR, "wiki", { access: "everyone" }); // Without one there is no lasting cookie.
    const signIn = await site.send("/gate/login", { body: form({ user: "ANN", key: await site.direct.key() }) });
    const ours = signIn.text.match(/gate-session(_browser)?=[^;]+/g);
    assert.equal(ours.length, 2);
    const own = ["portal_session=own", "portal_session_browser=own"];
    const sent = [...own, ...ours];
    const { arrived } = await site.send("/", { headers: [`Cookie: ${sent.join("; ")}`] });
    assert.deepEqual(cookiesOf(arrived), hidesOurCookie ? own : sent);
  },

  async "requests that overlap each arrive as their own user's"(proxy) {
    await using site = await startSite(proxy);
    const sessions = { ANN: await site.direct.keySession("ANN"), BOB: await site.direct.keySession("BOB") };
    const users = Array.from({ length: 200 }, (_, index) => index % 2 ? "ANN" : "BOB");
    await Promise.all(users.map((user) => Client.at(site.origin).get(`/${user}`, sessions[user])));
    const arrivedAs = site.application.requests.map(({ url, headers }) => `${url} ${headers["remote-user"]}`);
    assert.deepEqual(arrivedAs.sort(), users.map((user) => `/${user} ${user}`).sort());
  },

  async "portal-ws is told the visitor's true address and origin, and is asked without the body"(proxy) {
    await using gate = await startRecorder();
    await using site = await startSite(proxy, { gatePort: gate.port });
    gate.status = 401;
    await site.send("/gate/soap", { headers: FORGED });
    await site.send("/orders?a=1", { headers: FORGED, body: "private" });
    assert(gate.requests.length >= 2);
    const port = site.ways.forwardsPort ? String(site.port) : undefined;
    for (const { headers, bytes } of gate.requests) {
      const told = ["for", "proto", "host", "port"].map((word) => headers[`x-forwarded-${word}`]);
      assert.deepEqual([...told, bytes], ["127.0.0.1", "http", `127.0.0.1:${site.port}`, port, 0]);
    }
  },

  async "a 403 is passed on with its page, and no answer that names nobody opens the gate"(proxy) {
    await using gate = await startRecorder();
    await using site = await startSite(proxy, { gatePort: gate.port });
    gate.status = 403;
    const refusal = await site.send("/", { headers: [WANTS_PAGE] });
    assertStopped(refusal, 403);
    assert.match(refusal.text, /<button>Sign out/);

    for (gate.status of [200, 202, 204]) {
      assertStopped(await site.send("/", { headers: FORGED }), site.ways.statuses.nobodyNamed, gate.status);
    }
  },

  async "no error or redirect opens the gate, even if it names a user"(proxy) {
    await using gate = await startRecorder();
    await using site = await startSite(proxy, { gatePort: gate.port });
    gate.headers = Object.fromEntries(IDENTITY.map((name) => [name, "ANN"]));
    assert.equal((await site.send("/")).arrived?.headers["remote-user"], "ANN");
    for (gate.status of [301, 304, 400, 401, 404, 429, 500, 503]) {
      const { status, arrived } = await site.send("/");
      assert([gate.status, 500].includes(status) && !arrived, `${gate.status} became ${status}`);
    }
  },

  async "an answer that is cut short, or is not HTTP, keeps the gate shut"(proxy) {
    let answer;
    await using gate = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.end(answer)));
    await once(gate.listen(0, "127.0.0.1"), "listening");
    await using site = await startSite(proxy, { gatePort: gate.address().port });
    for (answer of ["", "220 mail.test ESMTP\r\n", "HTTP/1.1 200 OK\r\nRemote-User: ANN\r\n"]) {
      const { status, arrived } = await site.send("/");
      assert(status >= 500 && !arrived, `${JSON.stringify(answer)} gave ${status}`);
    }
  },

  async "with portal-ws down the gate is shut, and no key or token is in a log"(proxy) {
    await using site = await startSite(proxy, { gatePort: await freePort() });
    const targets = [
      "/orders",
      "/gate/login?user=ANN&key=SECRET",
      "/gate/setup?token=SECRET",
      "/gate/oidc/logout?id_token_hint=SECRET",
      ...changedLinks("SECRET"),
    ];
    const headers = ["Cookie: portal_session=SECRET"];
    for (const { status, arrived } of await Promise.all(targets.map((target) => site.send(target, { headers })))) {
      assert(status >= 500 && !arrived, `it gave ${status}`);
    }
    const logs = await site.proxy.finalLogs();
    assert.match(logs, /\/orders/);
    assert.doesNotMatch(logs, /SECRET/);
  },

  async "a connection to portal-ws is given up after 30 idle seconds at most"(proxy) {
    await using gate = await startRecorder();
    const inOneSecond = (text) =>
      text.replace(/(?<=keepalive |keepalive_timeout |ttl=|idleConnTimeout: )30(?!\d)/, "1");
    await using site = await startSite(proxy, { gatePort: gate.port, edit: inOneSecond });
    const portsUsed = async () => {
      await site.send("/gate/soap", { body: "a call" });
      if (site.ways.limitsIdleGateConnections) await site.send("/orders");
      return new Set(gate.requests.splice(0).map(({ peerPort }) => peerPort));
    };
    const before = await portsUsed();
    await sleep(2000);
    assert.deepEqual(before.intersection(await portsUsed()), new Set());
    assert.notEqual(before.size, 0);
  },

  async "with the #cors lines, the proxy answers a preflight, and lets nothing more through"(proxy) {
    await using site = await startSite(proxy, { edit: withCors("https://shop.test") });
    const preflight = await site.send("/api", PREFLIGHT);
    assertStopped(preflight, site.ways.statuses.preflight);
    assert.match(preflight.text, /^access-control-allow-origin: https:..shop.test\r$/im);
    assertStopped(await site.send("/api", { headers: PREFLIGHT.headers }), site.ways.statuses.getWithPreflightHeaders);
    assertStopped(await site.send("/api", { flags: PREFLIGHT.flags }), 401);
    assert.doesNotMatch((await site.send("/gate/admin", PREFLIGHT)).text, /shop.test/);
    assert.equal(
      (await site.send("/api", { headers: [await cookieLine(site)] })).arrived?.headers["remote-user"],
      "ANN",
    );
  },
};

Deno.test("every proxy file in deploy/ is tested", () => {
  const NO_GATE = ["compose.yaml", "debian", "nodes", "portal-ws.service", "windows"];
  const tested = Object.values(PROXIES).flatMap(({ files }) => files);
  const inDeploy = [...Deno.readDirSync(join(ROOT, "deploy"))].map(({ name }) => name);
  assert.deepEqual(inDeploy.sort(), [...tested, ...NO_GATE].sort());
});

// The race that this prevents is too rare for a test to wait for. The Caddyfile describes it.
Deno.test("caddy asks portal-ws on a new connection each time", async () => {
  await using gate = await startRecorder();
  await using site = await startSite("caddy", { gatePort: gate.port });
  gate.status = 401;
  await site.send("/first");
  await site.send("/second");
  assert.equal(new Set(gate.requests.map(({ peerPort }) => peerPort)).size, 2);
});

for (const proxy of Object.keys(PROXIES)) {
  for (const scheme of ["http", "https"]) {
    Deno.test(`${proxy} over ${scheme}`, async (t) => {
      await using site = await startSite(proxy, { scheme });
      for (const [name, test] of Object.entries(CASES)) await t.step(name, () => test(site));
    });
  }
  for (const [name, test] of Object.entries(CASES_WITH_OWN_SITE)) Deno.test(`${proxy}: ${name}`, () => test(proxy));
}
