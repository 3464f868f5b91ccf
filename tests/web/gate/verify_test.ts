import assert from "node:assert/strict";
import { setGroup } from "../../../src/core/accounts/groups.ts";
import { parseRules } from "../../../src/core/accounts/restrictions.ts";
import { setUser } from "../../../src/core/accounts/users.ts";
import { ADDRESS, Fixture, OPERATOR } from "../../support/fixture.ts";

const identityOf = ({ headers }) =>
  ["user", "name", "email", "groups", "restrictions"].map((name) => headers.get(`remote-${name}`));

Deno.test("the gate sends all five headers, for any method", async () => {
  await using f = await Fixture.start();
  const [ann, bob] = [await f.keySession("ANN"), await f.keySession("BOB")];
  for (const method of ["GET", "HEAD", "POST", "PROPFIND"]) {
    // Asked together, since reads that wait together share a snapshot and must not share an answer.
    const answers = await Promise.all([ann, bob, ann].map((headers) => f.send("/auth/verify", { method, headers })));
    const annsIdentity = ["ANN", "Ann Example", "ann@example.com", "ACME", "owner=ACME&owner=BETA"];
    assert.deepEqual(answers.map(identityOf), [annsIdentity, ["BOB", "", "", "", ""], annsIdentity]);
  }
  for (const cookie of ["", "portal_session=", "portal_session=%zz", `${ann.cookie}x`]) {
    assert(!await f.isSignedIn({ cookie }));
  }
});

Deno.test("changes show on the next request, and any text decodes to itself", async () => {
  await using f = await Fixture.start();
  const session = await f.keySession();
  const name = "Zoë 100%41\r\nRemote-User: ADMIN \x1b😀";
  await setUser(f.portal, OPERATOR, "ANN", { name });
  await setGroup(f.portal, OPERATOR, "ACME", () => parseRules(["Größe=A&owner%3DB + C"]));

  const [user, sentName, , , restrictions] = identityOf(await f.get("/auth/verify", session));
  assert.deepEqual([user, sentName], ["ANN", "Zo%C3%AB 100%2541%0D%0ARemote-User: ADMIN %1B%F0%9F%98%80"]);
  assert.deepEqual([...new URLSearchParams(restrictions)], [["größe", "A&owner%3DB + C"]]);
});

Deno.test("with ?redirect, only a page request is sent to sign in, and comes back", async () => {
  await using f = await Fixture.start({
    trustedProxy: [ADDRESS],
    publicUrl: "https://portal.test/gate",
    allowRedirect: ["https://portal.test:8443"],
  });
  const page = { "accept": "text/html,*/*", "x-forwarded-uri": "/orders?id=1&tab=2" };
  const login = "https://portal.test/gate/login";
  const back = (prefix = "") => `${login}?${new URLSearchParams({ next: `${prefix}/orders?id=1&tab=2` })}`;
  const cases = [
    [f, "?redirect", page, back()],
    [
      f,
      "?redirect",
      { ...page, "x-forwarded-host": "portal.test:8443", "x-forwarded-proto": "https" },
      back("https://portal.test:8443"),
    ],
    [f, "?redirect", { ...page, "x-forwarded-host": "evil.example" }, back()],
    [f, "?redirect", { ...page, "x-forwarded-uri": "//evil.example" }, login],
    [f.from("203.0.113.9"), "?redirect", page, login],
    [f, "", page, null],
    [f, "?redirect", { ...page, accept: "application/json" }, null],
    [f, "?redirect", { ...page, "x-forwarded-method": "POST" }, null],
  ];
  for (const [client, query, headers, location] of cases) {
    const response = await client.get(`/gate/auth/verify${query}`, headers);
    assert.deepEqual([response.status, response.headers.get("location")], [location ? 302 : 401, location]);
  }
});

Deno.test("a script is never sent to the sign-in page, and Internet Explorer is", async () => {
  await using f = await Fixture.start();
  const explorer = "Mozilla/4.0 (compatible; MSIE 7.0; Windows NT 10.0; Trident/7.0)";
  const cases = [
    [{ "accept": "text/html", "x-requested-with": "XMLHttpRequest" }, 401],
    [{ "accept": "text/html", "sec-fetch-mode": "cors" }, 401],
    [{ "accept": "text/html", "sec-fetch-mode": "navigate" }, 302],
    [{ "accept": "text/html", "x-requested-with": "com.example.scanner" }, 302],
    [{ accept: "image/gif, image/jpeg, image/pjpeg, application/x-ms-application, application/xaml+xml, */*" }, 302],
    [{ "accept": "*/*", "user-agent": explorer }, 302],
    [{ "accept": "*/*", "user-agent": explorer, "x-requested-with": "XMLHttpRequest" }, 401],
    [{ "accept": "application/json", "user-agent": explorer }, 401],
    [{ accept: "*/*" }, 401],
  ];
  for (const [headers, status] of cases) {
    assert.equal((await f.get("/auth/verify?redirect", headers)).status, status, JSON.stringify(headers));
  }
});

Deno.test("where an application can never see the cookie, the sign-in page says why and does not loop", async () => {
  const allowRedirect = ["https://other.test", "http://portal.test:81"];
  await using f = await Fixture.start({ trustedProxy: [ADDRESS], publicUrl: "https://portal.test", allowRedirect });
  const session = await f.keySession();
  for (const [origin, cause] of [[allowRedirect[0], /another host name/], [allowRedirect[1], /on plain HTTP/]]) {
    const [proto, host] = origin.split("://");
    const forwarded = { "x-forwarded-proto": proto, "x-forwarded-host": host, "x-forwarded-uri": "/a" };
    const turnedAway = await f.get("/auth/verify?redirect", { accept: "text/html", ...forwarded });
    const page = await f.get(turnedAway.headers.get("location").replace("https://portal.test", ""), session);
    assert.equal(page.status, 200);
    assert.match(await page.text(), cause);
  }
});
