import assert from "node:assert/strict";
import { addGroup } from "../../../src/core/accounts/groups.ts";
import { listKeys } from "../../../src/core/keys/issue.ts";
import { parseRules } from "../../../src/core/accounts/restrictions.ts";
import { addUser, setUser } from "../../../src/core/accounts/users.ts";
import { VERSION } from "../../../src/version.ts";
import { ADDRESS, Fixture, OPERATOR, START_MS } from "../../support/fixture.ts";
import { credentials, envelope, getKey, SOAP_11, SOAP_12 } from "../../support/soap.ts";

for (const [version, contentType] of [[SOAP_11, "text/xml"], [SOAP_12, "application/soap+xml"]]) {
  Deno.test(`getKey answers in the version of the envelope: ${contentType}`, async () => {
    await using f = await Fixture.start();
    const reply = await f.soap(envelope(getKey({ no_keys: 3 }), credentials(), version));

    assert.equal(reply.status, 200);
    assert.equal(reply.headers.get("content-type"), `${contentType}; charset=utf-8`);
    assert(reply.xml.includes(`xmlns:soap="${version}"`));
    assert.match(reply.id, /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
    assert.deepEqual(
      ["response_datestamp", "response_code", "response_code_desc", "record_count"].map(reply.field),
      ["2030-01-02T03:04:05Z", "0", "OK", "3"],
    );
    assert.match(reply.field("passKey"), /^[\w.~-]{6},[\w.~-]{6},[\w.~-]{6}$/);
    assert.partialDeepStrictEqual(await f.log(), [
      {
        responseId: reply.id,
        atMs: START_MS,
        event: "getKey",
        code: 0,
        caller: "ERP",
        userId: "ANN",
        address: ADDRESS,
      },
    ]);
  });
}

Deno.test("getInfo is open to any valid account, and escapes the system's name", async () => {
  await using f = await Fixture.start({ systemName: "R&D <1>\x01" });
  const reply = await f.soap(envelope("<getInfo/>", credentials(" bob ")));
  assert.deepEqual(["response_code", "record_count", "system_name", "system_version"].map(reply.field), [
    "0",
    "1",
    "R&amp;D &lt;1&gt;\ufffd",
    VERSION,
  ]);
});

Deno.test("each number has its range and default", async (t) => {
  await using f = await Fixture.start();
  const table = {
    no_keys: [1, 99, 1, 203, /^(\d+) key/],
    key_length: [6, 40, 6, 204, /of (\d+) characters/],
    key_min: [1, 1440, 1, 205, /valid (\d+) min/],
    session_min: [1, 1440, 60, 206, /session (\d+) min/],
  };
  for (const [name, [min, max, preset, code, inLog]] of Object.entries(table)) {
    await t.step(name, async () => {
      const accepted = [
        [min, min],
        [max, max],
        ...[" 7 ", "+7", "007", "7.0", "7.", "0.7e1", "\n  7\n"].map((text) => [text, 7]),
        ...["", " ", "?", "abc", "7,0", "0x7", "7 7", "Infinity", "-"].map((text) => [text, preset]),
      ];
      for (const [text, value] of accepted) {
        const reply = await f.getKey({ [name]: text });
        assert.equal(Number(inLog.exec((await f.lastRow()).detail)?.[1]), value, `${name}=${text}`);
        assert.equal(reply.keys.length, name === "no_keys" ? value : 1);
        assert.equal(reply.keys[0].length, name === "key_length" ? value : 6);
      }

      const before = await listKeys(f.portal);
      for (
        const text of [
          min - 1,
          max + 1,
          "0",
          "-1",
          "-0",
          "7.5",
          "7.00000000000000000001",
          "9".repeat(30),
          "1e999",
          2 ** 32 + 7,
        ]
      ) {
        const reply = await f.getKey({ [name]: text });
        assert.deepEqual([reply.status, reply.code, reply.keys], [200, code, []], `${name}=${text}`);
        assert.equal(reply.field("response_code_desc"), `${name} must be a whole number, ${min} to ${max}`);
      }
      assert.deepEqual(await listKeys(f.portal), before);
    });
  }
});

Deno.test("refusals come in the order of the table, make no key, and log their true cause", async () => {
  await using f = await Fixture.start();
  const allWrong = { user_id: "", no_keys: 0, key_length: 0, key_min: 0, session_min: 0 };
  const cases = [
    [100, "", allWrong, /no Username/],
    [100, "<h><Username>ERP</Username></h>", allWrong, /no Password/],
    [100, credentials("ERP", ""), allWrong, /no Password/],
    [101, credentials("NOBODY"), allWrong, /no such account/],
    [101, credentials("GONE"), allWrong, /not active/],
    [101, credentials("ANN"), allWrong, /has no password/],
    [101, credentials("ERP", "wrong password"), allWrong, /wrong password/],
    [102, credentials("ADMIN"), allWrong, /type A/],
    [200, credentials(), allWrong, /missing or empty/],
    [201, credentials(), { ...allWrong, user_id: "NOBODY" }, /no such user/],
    [201, credentials(), { ...allWrong, user_id: "MUCH-TOO-LONG" }, /no such user/],
    [202, credentials(), { ...allWrong, user_id: "gone" }, /not active/],
    [203, credentials(), { ...allWrong, user_id: "ANN" }, /no_keys .* not 0/],
    [204, credentials(), { key_length: 0, key_min: 0, session_min: 0 }, /key_length/],
    [205, credentials(), { key_min: 0, session_min: 0 }, /key_min/],
    [206, credentials(), { session_min: 0 }, /session_min/],
  ];
  const descriptionsOf101 = new Set();
  for (const [code, header, fields, cause] of cases) {
    const reply = await f.soap(envelope(getKey(fields), header));
    assert.deepEqual([reply.status, reply.code, reply.field("record_count")], [200, code, "0"], String(cause));
    assert.match(reply.xml, /<\/responseHdr><\/getKeyResponse>/);
    assert.partialDeepStrictEqual(await f.lastRow(), { responseId: reply.id, code });
    assert.match((await f.lastRow()).detail, cause);
    if (code === 101) descriptionsOf101.add(reply.field("response_code_desc"));
  }
  assert.equal(descriptionsOf101.size, 1);
  assert.equal((await f.soap(envelope("<getKey/>"))).code, 200);
  assert.deepEqual(await listKeys(f.portal), []);
});

Deno.test("a restricted caller gets keys only for users who see no more than it does", async () => {
  await using f = await Fixture.start();
  await setUser(f.portal, OPERATOR, "ERP", { group: "ACME" });
  const cases = [
    [0, ["owner=ACME,BETA"]],
    [0, ["owner=BETA", "warehouse=NORTH"]],
    [201, ["owner=ACME,GAMMA"]],
    [201, ["owner=acme"]],
    [201, ["warehouse=NORTH"]],
    [201, []],
  ];
  for (const [index, [code, rules]] of cases.entries()) {
    await addGroup(f.portal, OPERATOR, `G${index}`, parseRules(rules));
    await addUser(f.portal, OPERATOR, `U${index}`, { group: `g${index}` });
    assert.equal((await f.getKey({ user_id: `U${index}` })).code, code, rules.join());
  }
  for (const outside of ["BOB", "GONE"]) {
    assert.equal((await f.getKey({ user_id: outside })).field("response_code_desc"), "No such user");
    assert.match((await f.lastRow()).detail, /outside the caller's restrictions on owner/);
  }
});

Deno.test("a change to the caller holds from the next request, though its password is remembered", async () => {
  await using f = await Fixture.start();
  const steps = [[{}, 0], [{ type: "U" }, 102], [{ type: "W", active: false }, 101], [{ active: true }, 0], [{
    password: "another one",
  }, 101]];
  for (const [change, code] of steps) {
    await setUser(f.portal, OPERATOR, "ERP", change);
    assert.equal((await f.getKey()).code, code, JSON.stringify(change));
  }
});

Deno.test("ignored fields are named in the log", async () => {
  await using f = await Fixture.start();
  await f.soap(
    envelope(
      '<getKey key_min="9"><user_id>ANN</user_id><noKeys>5</noKeys><key_length>8,0</key_length>' +
        '<no_keys value="5"/><session_min href="#used"/></getKey><extra id="unused"/><multiRef id="used">5</multiRef>',
    ),
  );
  assert.match(
    (await f.lastRow()).detail,
    /; key_length is not a number, so its default applies; ignored fields: noKeys, no_keys@value, @key_min, extra \(outside the method\)$/,
  );
});

Deno.test("a password or key in the user's field is not logged", async () => {
  await using f = await Fixture.start();
  const logged = { "hunter22": null, "K3Y-X9": null, "a long secret": null, "erpp": "ERPP", "admin": "ADMIN" };
  for (const [username, id] of Object.entries(logged)) {
    await f.soap(envelope("<getInfo/>", credentials(username, "whatever")));
    assert.partialDeepStrictEqual(await f.lastRow(), { code: 101, caller: id });
    await f.useKey("WRONG1", username);
    assert.partialDeepStrictEqual(await f.lastRow(), { code: 110, userId: id });
  }
});
