import { gzipSync } from "node:zlib";
import { utf8 } from "./encodings.ts";
import { credentials, envelope, getKey, WS_HEADERS } from "./soap.ts";

type Case = [code: number, text: RegExp, body: string | Uint8Array, headers?: Record<string, string>];

/** Requests that cannot be read, in one SOAP version, each with its code and what its fault must say. */
export function faultCases(version: string): Case[] {
  const wrap = (body: string, header = credentials()) => envelope(body, header, version);
  const clean = wrap(getKey());
  const withFields = (fields: string) => wrap(`<getKey><user_id>ANN</user_id>${fields}</getKey>`);
  const withPassword = (raw: string) => wrap(getKey(), `<h><Username>ERP</Username>\n<Password>${raw}</Password></h>`);
  const strange = '<t:Tx xmlns:t="urn:t" s:mustUnderstand="1"/>';
  return [
    [300, /body is empty/, ""],
    [300, /an element should begin here \(line 1, column 1\)/, '{"user_id": "ANN"}'],
    [300, /end tag is missing.*\(line 3, column \d+\)/, `\r\n\r\n${clean.slice(0, -13)}`],
    [300, /&amp;amp; \(line 2, column 11\)/, withPassword("&sEcReT;")],
    [300, /end tag is missing/, withPassword("<sEcReT>")],
    [300, /attribute is given twice/, withPassword('<a sEcReT="" sEcReT=""/>')],
    [300, /character is not allowed/, withPassword("sEcReT\x01")],
    [300, /prefix is not declared \(line 2, column 12\)/, withPassword("😀<sEcReT:a/>")],
    [
      300,
      /DOCTYPE is not allowed in SOAP \(line 2, column 1\)/,
      `<?xml version="1.0"?>\n<!DOCTYPE x [<!ENTITY e SYSTEM "x">]>${withPassword("&e;")}`,
    ],
    [300, /something follows the end/, clean + clean],
    [300, /not a SOAP Envelope/, getKey()],
    [300, /no Body/, clean.replaceAll("s:Body", "s:Corpse")],
    [300, /more than one Body/, clean.replace("</s:Body>", "</s:Body><s:Body/>")],
    [301, /namespace must be/, wrap("<other/>", strange).replace(version, "urn:soap:9")],
    [301, /namespace must be/, "<Envelope><Body/></Envelope>"],
    [302, /no method &quot;getKeys&quot;; the methods are getInfo and getKey/, wrap("<getKeys/>")],
    [302, /names no method/, wrap("")],
    [303, /not understood: Tx$/, wrap("<other/>", credentials("X") + strange + credentials())],
    [303, /not understood: Tx$/, wrap(getKey(), credentials() + strange.replace('"1"', '"true"'))],
    [
      303,
      /only UsernameToken and Timestamp/,
      wrap(getKey(), WS_HEADERS.security.replace("<o:UsernameToken>", "<Signature/>$&")),
    ],
    [304, /larger than 256 KiB$/, clean + " ".repeat(256 * 1024 + 1 - utf8(clean).length)],
    [304, /256 KiB after inflating/, gzipSync(clean + " ".repeat(5e6)), { "content-encoding": "gzip" }],
    [304, /more than 32 deep/, withFields("<a>".repeat(30) + "</a>".repeat(30))],
    [304, /more than 32 deep/, withFields("<a>".repeat(80_000))],
    [305, /encoding &quot;br&quot; is not gzip or deflate/, clean, { "content-encoding": "br" }],
    [305, /not valid gzip/, gzipSync(clean).subarray(0, 60), { "content-encoding": "gzip" }],
    [305, /charset &quot;utf-7&quot; is unknown/, `<?xml version="1.0" encoding="utf-7"?>${clean}`],
    [305, /UTF-32/, new Uint8Array(Uint32Array.from(clean, (char) => char.charCodeAt(0)).buffer)],
    [305, /EBCDIC/, Uint8Array.of(0x4c, 0x6f, 0xa7, 0x94, 0x93)],
    [306, /user_id is given more than once/, withFields("<USER_ID>BOB</USER_ID>")],
    [306, /no_keys is given more than once/, withFields("<no_keys/><no_keys>2</no_keys>")],
    [306, /Username is given more than once/, wrap(getKey(), credentials() + credentials("BOB"))],
    [306, /Password is given more than once/, wrap(getKey(), credentials() + credentials("ERP", "sEcReT"))],
    [306, /Password holds elements/, withPassword("<sEcReT/>")],
    [306, /no_keys holds elements/, withFields("<no_keys><value>2</value></no_keys>")],
    [306, /no_keys is nil, yet has a value/, withFields('<no_keys nil="true">2</no_keys>')],
    [306, /holds nowhere/, withFields('<no_keys href="#x"/>')],
    [306, /holds twice/, withFields('<no_keys href="#x"/><a id="x">1</a><a id="x">2</a>')],
    [306, /go on referring/, withFields('<no_keys href="#x"/><a id="x" href="#y"/><a id="y" href="#x"/>')],
    [306, /refers to itself/, withFields('<no_keys id="x" href="#x"/>')],
    [306, /both a value and a reference/, withFields('<no_keys href="#x">1</no_keys><a id="x">2</a>')],
    [306, /more than one method/, wrap(`${getKey()}<getInfo/>`)],
  ];
}
