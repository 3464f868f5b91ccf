import assert from "node:assert/strict";
import { addApp } from "../../src/core/apps/apps.ts";
import { Client } from "../support/client.ts";
import { Fixture, OPERATOR, ORIGIN } from "../support/fixture.ts";
import { credentials, envelope, getKey } from "../support/soap.ts";

Deno.test("every route, link and form lives under the public URL's path", async () => {
  await using f = await Fixture.start({ publicUrl: "https://portal.test/my%20gate", soapPath: ["/Old.asmx"] });
  const under = new Client((path, init) => f.send(`/my%20gate${path}`, init));
  for (const path of ["/", "/login", "/soap", "/healthz", "/my%20gateway/login"]) {
    assert.equal((await f.get(path)).status, 404, path);
  }
  assert.equal((await f.soap(envelope(getKey()), {}, "/old.asmx")).code, 0);

  const signIn = await under.useKey(await under.key());
  assert.equal(signIn.headers.get("location"), "/my%20gate/");
  assert.match(signIn.headers.get("set-cookie"), /; Path=\/; HttpOnly; Secure; SameSite=Lax$/);

  const admin = await under.passwordSession();
  const seen = new Set(["/my%20gate", "/my%20gate/login", "/my%20gate/soap"]);
  for (const path of seen) {
    const response = await f.get(path, admin);
    assert.equal(response.status, 200, path);
    for (const [, kind, target] of (await response.text()).matchAll(/ (href|action)="(?!data:|otpauth:)(.*?)"/g)) {
      assert.match(target, /^\/my%20gate\//, `on ${path}`);
      if (kind === "href") seen.add(target.replaceAll("&amp;", "&"));
    }
  }
  assert(seen.size > 25, `only ${seen.size} pages were found`);
});

Deno.test("every page carries the security headers", async () => {
  await using f = await Fixture.start({
    allowRedirect: ["https://app.example"],
    landingUrl: "https://home.example/start",
  });
  const admin = await f.passwordSession();
  const pages = await Promise.all(
    ["/", "/login", "/soap", "/admin", "/setup", "/nowhere"].map((path) => f.get(path, admin)),
  );
  for (const { headers } of [...pages, await f.useKey("WRONG1"), await f.post("/logout", {}, { origin: "null" })]) {
    assert.deepEqual(
      ["cache-control", "x-frame-options", "referrer-policy", "x-content-type-options"].map((name) =>
        headers.get(name)
      ),
      ["no-store", "DENY", "strict-origin", "nosniff"],
    );
    assert.equal(
      headers.get("content-security-policy").replace(/'sha256-.{44}'/g, "HASH").replace(" form-action 'self';", ""),
      "default-src 'none'; style-src HASH; script-src HASH HASH HASH HASH; img-src data:; " +
        "base-uri 'none'; frame-ancestors 'none'",
    );
  }
});

Deno.test("only the sign-in pages' forms may lead to any origin, and no header names an application", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN });
  const admin = await f.passwordSession();
  const paths = ["/login", "/login?user=ANN&key=ABCDEF", "/oidc/logout", "/", "/password", "/admin", "/setup"];
  const policies = () =>
    Promise.all(paths.map(async (path) => (await f.get(path, admin)).headers.get("content-security-policy")));
  const before = await policies();
  assert.deepEqual(before.map((policy) => /form-action [^;]*/.exec(policy)?.[0]), [
    ...Array(3).fill(undefined),
    ...Array(4).fill("form-action 'self'"),
  ]);
  await addApp(f.portal, OPERATOR, "wiki", { access: "everyone", url: "https://wiki.test/" });
  assert.deepEqual(await policies(), before);
});

Deno.test("X-Forwarded-For counts only as far as trusted proxies reach", async () => {
  await using f = await Fixture.start({ trustedProxy: ["192.0.2.0/28", "2001:db8:f::/48"] });
  const cases = [
    ["192.0.2.99", "198.51.100.1", "192.0.2.99"],
    ["192.0.2.1", "198.51.100.1", "198.51.100.1"],
    ["192.0.2.1", "203.0.113.6, 198.51.100.1:5123, 192.0.2.2", "198.51.100.1"],
    ["2001:db8:f::1", "[2001:DB8:0:0::7]:443", "2001:db8::7"],
    ["192.0.2.1", "::ffff:198.51.100.1", "198.51.100.1"],
    ["192.0.2.1", "198.51.100.1, <script>", "192.0.2.1"],
  ];
  for (const [peer, forwarded, address] of cases) {
    await f.from(peer).soap("", { "x-forwarded-for": forwarded });
    assert.equal((await f.lastRow()).address, address, forwarded);
  }
});

Deno.test("of several forwarded hosts, the WSDL takes the one that the trusted proxy added", async () => {
  await using f = await Fixture.start({ trustedProxy: ["192.0.2.1"] });
  const headers = {
    "x-forwarded-host": "client.example, proxy.example",
    "x-forwarded-proto": "http, https",
    "x-forwarded-port": "81, 8443",
  };
  for (const [peer, origin] of [["192.0.2.1", "https://proxy.example:8443"], ["192.0.2.2", "http://portal.test"]]) {
    const wsdl = await (await f.from(peer).get("/soap?wsdl", headers)).text();
    assert.equal(/location="(.*?)"/.exec(wsdl)[1], `${origin}/soap`);
  }
});

Deno.test("metrics are off until there is a token, then need it, and have few labels", async () => {
  await using off = await Fixture.start();
  assert.equal((await off.get("/metrics")).status, 404);

  await using f = await Fixture.start({ metricsToken: "t0ken" });
  for (const headers of [{}, { authorization: "Bearer other" }]) {
    assert.equal((await f.get("/metrics", headers)).status, 401);
  }
  await f.keySession();
  await f.soap(envelope("<invented/>", credentials("MALLORY")));
  for (let guess = 0; guess < 11; guess++) await f.useKey(`WRONG${guess}`);

  const text = await (await f.get("/metrics", { authorization: "Bearer t0ken" })).text();
  const expected = [
    'portal_soap_calls_total{method="getKey",code="0"} 1',
    'portal_soap_calls_total{method="unknown",code="302"} 1',
    'portal_soap_duration_seconds_bucket{method="getKey",le="+Inf"} 1',
    'portal_soap_duration_seconds_count{method="getKey"} 1',
    'portal_sign_ins_total{secret="key",code="0"} 1',
    'portal_sign_ins_total{secret="key",code="110"} 10',
    'portal_throttled_total{secret="key"} 1',
  ];
  for (const line of expected) assert(text.split("\n").includes(line), line);
  assert.doesNotMatch(text, /invented|MALLORY|ANN/);
});
