// Seeded damage to requests, for the property tests and the long run.
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { cp1252, multipart, MULTIPART_TYPE, utf16le, utf8 } from "./encodings.ts";
import { credentials, envelope, getKey, SOAP_12, WS_HEADERS } from "./soap.ts";

export interface Sample {
  bytes: Buffer;
  headers: Record<string, string>;
}

/** A whole number below `bound`, from the mulberry32 generator. */
export function seededRandom(seed: number): (bound: number) => number {
  return (bound) => {
    seed = seed + 0x6d2b79f5 | 0;
    let mixed = Math.imul(seed ^ seed >>> 15, seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ mixed >>> 7, mixed | 61);
    return ((mixed ^ mixed >>> 14) >>> 0) % bound;
  };
}

const plain = envelope(getKey({ no_keys: 2, key_length: "<![CDATA[ 8 ]]>", key_min: "&#53;" }));
const xml = { "content-type": "text/xml; charset=utf-8" };
const SAMPLES: Sample[] = [
  { bytes: utf8(`<?xml version="1.0" encoding="UTF-8"?>\n${plain}`), headers: xml },
  { bytes: utf8(envelope(getKey(), WS_HEADERS.addressing + WS_HEADERS.security, SOAP_12)), headers: {} },
  { bytes: utf8(envelope('<getKey><user_id href="#a"/></getKey><multiRef id="a">ANN</multiRef>')), headers: xml },
  { bytes: utf8(envelope("<getInfo/>", `${credentials()}<x:T xmlns:x="urn:x" s:mustUnderstand="0"/>`)), headers: xml },
  {
    bytes: utf8(envelope('<get_key><p href="#a"/></get_key><getKey id="a"><userId>ANN</userId></getKey>')),
    headers: xml,
  },
  { bytes: utf8(envelope("<getKey><p><item><key>user_id</key><value>ANN</value></item></p></getKey>")), headers: xml },
  { bytes: utf8(envelope(getKey(), "<h><Username>ERP</Username></h>")), headers: xml },
  { bytes: cp1252(plain), headers: { "content-type": "text/xml; charset=iso-8859-1" } },
  { bytes: utf16le(`\ufeff${plain}`), headers: xml },
  { bytes: multipart(utf8(plain)), headers: { "content-type": MULTIPART_TYPE } },
  { bytes: gzipSync(plain), headers: { "content-encoding": "gzip" } },
];

const SPLINTERS = [
  ...`< > & " ' : / = </ /> <a> <!-- --> <![CDATA[ ]]> <?xml ?> <!DOCTYPE &#0; &#x110000; &nbsp; \0 \r \ufffe 😀 --`
    .split(" "),
  ...[
    ' xmlns=""',
    ' xmlns:s=""',
    ' href="#a"',
    ' id="a"',
    ' s:mustUnderstand="1"',
    ' nil="1"',
    ' __proto__="x"',
    "xml:",
    "xmlns:",
  ],
  ...["<user_id>BOB</user_id>", "<no_keys>1e999</no_keys>", "<getInfo/>", "<s:Body/>", '<s:a:b s:mustUnderstand="1"/>'],
].map(utf8);

/** One of several valid requests, after one to four cuts, copies, flips or insertions. */
export function damagedRequest(random: (bound: number) => number): Sample {
  const pick = <Item>(items: Item[]) => items[random(items.length)] as Item;
  let { bytes, headers } = pick(SAMPLES);
  for (let blows = 1 + random(4); blows > 0; blows--) {
    // Half of the changes are made at the end of a tag, where the XML is more likely to stay well-formed.
    const anywhere = random(bytes.length + 1);
    const at = random(2) ? anywhere : Math.max(0, bytes.indexOf(">", anywhere) + random(2));
    const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
    bytes = Buffer.concat(
      pick([
        () => [head, tail.subarray(1 + random(40))],
        () => [head, Buffer.of(random(256)), tail.subarray(1)],
        () => [head, pick(SPLINTERS), tail],
        () => [head, pick(SPLINTERS), tail],
        () => [head, tail.subarray(0, random(80)), tail],
        () => random(8) ? [head, ...Array<Buffer>(random(60)).fill(pick(SPLINTERS)), tail] : [head],
      ])(),
    );
  }
  if (random(10) === 0) headers = pick(SAMPLES).headers;
  return { bytes, headers };
}
