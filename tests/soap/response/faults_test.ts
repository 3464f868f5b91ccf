import assert from "node:assert/strict";
import { parseXml } from "@rgrove/parse-xml";
import { Code, describeCode } from "../../../src/core/codes.ts";
import { listKeys } from "../../../src/core/keys/issue.ts";
import { damagedRequest, seededRandom } from "../../support/damage.ts";
import { utf8 } from "../../support/encodings.ts";
import { faultCases } from "../../support/faults.ts";
import { Fixture, withQuickPasswords } from "../../support/fixture.ts";
import { envelope, getKey, SOAP_11, SOAP_12 } from "../../support/soap.ts";
import { rounds } from "../../stress/scale.ts";

const VERSIONS = [
  { version: SOAP_11, type: "text/xml", sender: "Client", senderStatus: 500, codeField: "faultcode" },
  { version: SOAP_12, type: "application/soap+xml", sender: "Sender", senderStatus: 400, codeField: "Value" },
];

for (const { version, type, sender, senderStatus, codeField } of VERSIONS) {
  Deno.test(`faults name their cause, are logged and do nothing: ${type}`, async () => {
    await using f = await Fixture.start();
    for (const [code, text, body, headers] of faultCases(version)) {
      const reply = await f.soap(body, { "content-type": type, ...headers });
      assert.match(reply.fault ?? reply.xml, text);
      const name = { 301: "VersionMismatch", 303: "MustUnderstand" }[code] ?? sender;
      const status = { 301: 500, 303: 500, 304: 413, 305: 415 }[code] ?? senderStatus;
      assert.deepEqual([reply.code, reply.status, reply.field(codeField)], [code, status, `soap:${name}`], reply.xml);
      assert(reply.xml.includes(`xmlns:soap="${version}"`));
      assert.match(reply.xml, name === sender ? /etail><responseHdr/ : /<soap:Header>.*<responseHdr.*<\/soap:Header>/);
      assert.partialDeepStrictEqual(await f.lastRow(), { responseId: reply.id, code });
      assert.doesNotMatch(reply.xml + JSON.stringify(await f.lastRow()), /sEcReT/i);
    }
    assert.deepEqual(await listKeys(f.portal), []);
  });
}

Deno.test("a broken envelope gets its fault in the version that it names, whatever its Content-Type", async () => {
  await using f = await Fixture.start();
  const reply = await f.soap(envelope("<getKey>", "", SOAP_12), { "content-type": "text/xml" });
  assert.deepEqual([reply.status, reply.field("Value")], [400, "soap:Sender"]);
});

Deno.test("a request exactly at the limits is served", async () => {
  await using f = await Fixture.start();
  const deep = envelope(getKey({ a: "<a>".repeat(28) + "</a>".repeat(28) }));
  assert.equal((await f.soap(deep + " ".repeat(256 * 1024 - utf8(deep).length))).code, 0);
});

Deno.test("a bug gives 900, is logged, and tells only the operator why", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f, () => Promise.reject(new Error("the cog slipped")));
  const reply = await f.soap(envelope(getKey(), undefined, SOAP_12));
  assert.deepEqual([reply.status, reply.code, reply.field("Value")], [500, 900, "soap:Receiver"]);
  assert.doesNotMatch(reply.xml, /cog/);
  assert.match(f.printed.join(), /internal error: Error: the cog slipped/);
  assert.partialDeepStrictEqual(await f.lastRow(), { responseId: reply.id, code: 900, event: "getKey" });
});

Deno.test("every description fits in 50 characters", () => {
  for (const code of Object.values(Code)) assert.match(describeCode(code), /^(?!Code ).{2,50}$/);
});

Deno.test("any damaged request gets a well-formed reply with a log row, and never 900", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f);
  const random = seededRandom(1);
  const codes = new Set();
  for (let round = 0; round < rounds(3000); round++) {
    const { bytes, headers } = damagedRequest(random);
    f.pass(1);
    const reply = await f.soap(bytes, headers);
    assert.equal(parseXml(reply.xml).root.name, "soap:Envelope");
    assert.equal((await f.portal.store.read.log.get(reply.id))?.code, reply.code, `round ${round}`);
    assert.notEqual(reply.code, 900, `round ${round}: ${f.printed}`);
    codes.add(reply.code);
  }
  assert(codes.isSupersetOf(new Set([0, 100, 101, 300, 301, 303, 305, 306])), `the damage reached only ${[...codes]}`);
});
