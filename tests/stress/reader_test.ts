import assert from "node:assert/strict";
import { Fault } from "../../src/soap/fault.ts";
import { readRequest } from "../../src/soap/request/read.ts";
import { SOAP_11 } from "../../src/soap/versions.ts";
import { Client } from "../support/client.ts";
import { damagedRequest, seededRandom } from "../support/damage.ts";
import { multipart, utf8 } from "../support/encodings.ts";
import { serve } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { credentials, envelope, getKey } from "../support/soap.ts";
import { measured, sized } from "./scale.ts";
import { assertNoSecrets } from "./secrets.ts";

/** How long the reader takes. Anything but a Fault is thrown on. */
function msToRead({ bytes, headers = {} }) {
  const startMs = performance.now();
  try {
    readRequest({ bytes, contentType: headers["content-type"] ?? "" }, headers["content-encoding"], {
      version: SOAP_11,
    });
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
  }
  return performance.now() - startMs;
}

Deno.test("mutated requests never break the reader", () => {
  const [random, count] = [seededRandom(2), sized(50_000, 1_000_000)];
  let slowestMs = 0;
  for (let round = 0; round < count; round++) slowestMs = Math.max(slowestMs, msToRead(damagedRequest(random)));
  measured(`slowest of ${count} mutated requests, ms`, slowestMs, 100);
});

Deno.test("mutated requests never get 900 from the real process", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const [random, client] = [seededRandom(3), Client.at(server.url)];
  const codes = {};
  let left = sized(5000, 1_000_000);
  await Promise.all(Array.from({ length: 16 }, async () => {
    while (left-- > 0) {
      const { bytes, headers } = damagedRequest(random);
      const { code, xml } = await client.soap(bytes, headers);
      assert(code < 900, xml + server.stderr);
      codes[code] = (codes[code] ?? 0) + 1;
    }
  }));
  console.log(JSON.stringify(codes));
  assert.equal(server.stderr, "");
  assertNoSecrets(folder.path, server.stdout);
});

/** Requests that grow in one way. `fill` repeats a piece, numbered, to half of the size that is asked for. */
const SHAPES = {
  "attributes": (fill) => envelope(`<getKey${fill((n) => ` a${n}=""`)}${fill((n) => ` s:a${n}=""`)}/>`),
  "siblings": (fill) =>
    envelope(getKey({ x: "" }).replace("<x>", fill((n) => `<a${n}/>`) + fill(() => "<no_keys>1</no_keys>") + "<x>")),
  "namespace declarations": (fill) =>
    envelope(`<getKey${fill((n) => ` xmlns:p${n}="u"`)}>${fill(() => '<p0:a xmlns:q="u"/>')}</getKey>`),
  "a long namespace": (fill) =>
    envelope(getKey(), `<Security xmlns="${fill(() => "u")}">${fill(() => "<Timestamp/>")}</Security>`),
  "character references": (fill) => envelope(getKey({ user_id: fill(() => "&#65;"), no_keys: fill(() => "&amp;") })),
  "hrefs to one large value": (fill) =>
    envelope(`<getKey>${fill(() => '<no_keys href="#a"/>')}</getKey><m id="a">${fill(() => "1")}</m>`),
  "hrefs to many values": (fill) =>
    envelope(`<getKey>${fill((n) => `<no_keys href="#${n}"/>`)}</getKey>${fill((n) => `<m id="${n}">1</m>`)}`),
  "header blocks that refer": (fill) =>
    envelope(
      `${getKey()}<m id="a">${fill(() => "<Username/>")}</m>`,
      fill(() => '<h href="#a" s:mustUnderstand="1"/>'),
    ),
  "maps and wrappers that refer": (fill) =>
    envelope(
      `<getKey>${fill(() => '<w href="#a"/>')}</getKey><m id="a">${fill((n) => `<i><key>${n}</key><value/></i>`)}</m>`,
    ),
  "credentials": (fill) => envelope(getKey(), fill(() => credentials()) + fill(() => credentials())),
  "carriage returns": (fill) => envelope(getKey({ user_id: fill(() => "\r"), no_keys: fill(() => "\r\n") })),
  "CDATA and comments": (fill) =>
    fill(() => "<!---->") + envelope(getKey({ user_id: fill(() => "<![CDATA[]]> <!---->") })),
  "astral characters before an error": (fill) =>
    envelope(getKey({ a: fill(() => "😀"), b: `${fill(() => "<b>😀</b>")}&` })),
  "digits and spaces": (fill) =>
    envelope(getKey({ no_keys: `${fill(() => "1")}x`, user_id: `a${fill(() => " ")}\nb` })),
  "parts": (fill) =>
    multipart(utf8(envelope(getKey())), { headers: fill(() => "A: b\n") }) + fill(() => "--uuid:b+1\n\n"),
};

Deno.test("time grows linearly with size, whatever the shape", () => {
  let [steepest, slowestMs] = [0, 0];
  for (const [name, shape] of Object.entries(SHAPES)) {
    const [smallMs, largeMs] = [30_000, 240_000].map((size) => {
      const bytes = utf8(
        shape((piece) => Array.from({ length: size / 2 / utf8(piece(9999)).length }, (_, n) => piece(n)).join("")),
      );
      return Math.min(...Array.from({ length: sized(3, 20) }, () => msToRead({ bytes })));
    });
    console.log(`${name}: ${smallMs.toFixed(2)} ms, then ${largeMs.toFixed(2)} ms`);
    [steepest, slowestMs] = [Math.max(steepest, largeMs / smallMs), Math.max(slowestMs, largeMs)];
  }
  measured("steepest growth for 8 times the size, where quadratic is 64", steepest, 24);
  measured("slowest shape at 240 kB, ms", slowestMs, 100);
});
