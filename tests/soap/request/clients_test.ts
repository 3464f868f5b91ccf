// What clients really send. Each request here must give the same result as a clean one.
import assert from "node:assert/strict";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { setUser } from "../../../src/core/accounts/users.ts";
import { cp1252, ENCODERS, multipart, MULTIPART_TYPE, utf8 } from "../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import {
  credentials,
  envelope,
  escape,
  getKey,
  NAMESPACE,
  PASSWORD,
  SOAP_11,
  SOAP_12,
  WS_HEADERS,
} from "../../support/soap.ts";
import { rounds } from "../../stress/scale.ts";

const BODY = getKey({ no_keys: 2, key_length: 9 });
const CLEAN = envelope(BODY);
const XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';

async function assertReadsClean(f, name, body, headers, path) {
  const reply = await f.soap(body, headers, path);
  assert.deepEqual(reply.keys.map((key) => key.length), [9, 9], `${name}: ${reply.xml}`);
  return reply;
}

Deno.test("every encoding, under every label, bare or wrapped", async () => {
  await using f = await Fixture.start();
  const labels = [
    "",
    "utf-8",
    "UTF8",
    "utf_16",
    "UnicodeLittle",
    "UTF-16BE",
    "latin-1",
    "ISO8859_1",
    "Cp1252",
    "ANSI",
    "us-ascii",
    "ISO_8859-1:1987",
    "ANSI_X3.4-1968",
  ];
  for (const [name, encode] of Object.entries(ENCODERS)) {
    for (const label of labels) {
      const bytes = encode(`${label && `<?xml version="1.0" encoding="${label}"?>`}${CLEAN}`);
      const type = `text/xml${label && `; charset="${label}"`}`;
      await assertReadsClean(f, `${name} declared as ${label}`, bytes, {});
      await assertReadsClean(f, `${name} labelled ${label}`, encode(CLEAN), { "content-type": type });
      const wrapped = multipart(bytes, { headers: `Content-Type: ${type}\n` });
      await assertReadsClean(f, `${name} as ${label} in MTOM`, wrapped, { "content-type": MULTIPART_TYPE });
    }
  }
});

Deno.test("a declaration that can be read is not believed when it names UTF-32 or EBCDIC", async () => {
  await using f = await Fixture.start();
  for (const label of ["UTF-32", "UTF-32LE", "IBM037", "ebcdic-cp-us"]) {
    await assertReadsClean(f, label, utf8(`<?xml version="1.0" encoding="${label}"?>${CLEAN}`), {});
  }
});

Deno.test("a legacy label is believed where the bytes cannot tell", async () => {
  await using f = await Fixture.start();
  const bytes = cp1252(CLEAN.replace("€", "\xa4")); // The euro sign of ISO-8859-15.
  for (const label of ["ISO-8859-15", "latin9", "WE8ISO8859P15"]) {
    await assertReadsClean(f, label, bytes, { "content-type": `text/xml;charset=${label}` });
  }
  const declared = Uint8Array.from([...utf8('<?xml version="1.0" encoding="iso-8859-15"?>'), ...bytes]);
  await assertReadsClean(f, "declared, under a false header", declared, { "content-type": "text/xml; charset=utf-8" });
  assert.equal((await f.soap(bytes)).code, 101);
});

Deno.test("compression and wrappers", async () => {
  await using f = await Fixture.start();
  const coded = (coding) => ({ "content-encoding": coding });
  const related = { "content-type": MULTIPART_TYPE };
  const quotedPrintable = [...utf8(CLEAN)].map((byte) => `=${byte.toString(16).toUpperCase()}`).join("=\r\n");
  const cases = {
    "gzip": [gzipSync(CLEAN), coded("GZIP")],
    "x-gzip": [gzipSync(CLEAN), coded("x-gzip")],
    "gzip without a label": [gzipSync(CLEAN), {}],
    "gzip called deflate": [gzipSync(CLEAN), coded("deflate")],
    "gzip twice": [gzipSync(gzipSync(CLEAN)), coded("gzip, gzip")],
    "zlib": [deflateSync(CLEAN), coded("deflate")],
    "zlib with a small window": [deflateSync(CLEAN, { windowBits: 10 }), coded("deflate")],
    "bare deflate": [deflateRawSync(CLEAN), coded("deflate")],
    "a label without compression": [CLEAN, coded("gzip")],
    "identity": [CLEAN, coded("identity")],
    "the root part last": [multipart(utf8(CLEAN), { rootLast: true }), related],
    "multipart with bare line feeds": [multipart(utf8(CLEAN), { eol: "\n" }), related],
    "multipart without a Content-Type": [multipart(utf8(CLEAN)), {}],
    "multipart in gzip": [gzipSync(multipart(utf8(CLEAN))), { ...related, ...coded("gzip") }],
    "a multipart label without parts": [CLEAN, related],
    "base64": [
      multipart(utf8(utf8(CLEAN).toString("base64")), { headers: "content-transfer-encoding: BASE64\n" }),
      related,
    ],
    "quoted-printable": [
      multipart(utf8(quotedPrintable), { headers: "Content-Transfer-Encoding: quoted-printable\n" }),
      related,
    ],
    "a form's Content-Type": [CLEAN, { "content-type": "application/x-www-form-urlencoded" }],
    "a SOAPAction for the other method": [CLEAN, { soapaction: '"urn:portal-ws:core:getInfo"' }],
  };
  for (const [name, [body, headers]] of Object.entries(cases)) await assertReadsClean(f, name, body, headers);
});

Deno.test("names, values, credentials and other headers", async () => {
  await using f = await Fixture.start();
  const password = escape(PASSWORD);
  const pair = `<Username>ERP</Username><Password>${password}</Password>`;
  const withFields = (fields) => envelope(`<getKey><key_length>9</key_length><user_id>ann</user_id>${fields}</getKey>`);
  const cases = {
    "blank lines first": `\r\n\r\n  <?xml version="1.0"?>\n<!-- a <!DOCTYPE in a comment -->${CLEAN}`,
    "a C string's terminator": `${CLEAN}\r\n\0\0`,
    "indented values": CLEAN.replace(/>([^<]+)</g, ">\r\n\t\t$1\r\n\t<"),
    "indented CDATA": CLEAN.replace(password, `\n  <![CDATA[${PASSWORD}]]>\n`),
    "a comment within a value": withFields("<no_keys>0<!-- x -->2</no_keys>"),
    "xsi:type": withFields(`<no_keys ${XSI} xsi:type="xsd:int">2</no_keys>`),
    "nil": withFields(`<no_keys>2</no_keys><key_min ${XSI} xsi:nil="true"/>`),
    "the same value twice": withFields("<no_keys>2</no_keys><NO_KEYS>02</NO_KEYS><user_id> ANN </user_id>"),
    "multiRef": withFields('<no_keys href="#id0"/>').replace("<getKey>", '<multiRef id="id0">2</multiRef><getKey>'),
    "a referenced method": envelope(
      `<getKey href="#m"/>${BODY.replace("<getKey>", '<m id="m">').replace("</getKey>", "</m>")}`,
    ),
    "a SOAP 1.2 reference": withFields(
      '<no_keys xmlns:e="http://www.w3.org/2003/05/soap-encoding" e:ref="n"/><n id="n">2</n>',
    ),
    "referenced credentials": envelope(`${BODY}<multiRef id="c">${pair}</multiRef>`, '<auth href="#c"/>'),
    "credentials directly under Header": envelope(BODY, pair),
    "credentials in a mandatory block": envelope(
      BODY,
      `<v:Auth xmlns:v="urn:v" s:mustUnderstand="1"><v:In>${pair}</v:In></v:Auth>`,
    ),
    "the same credentials twice": envelope(BODY, credentials("erp") + WS_HEADERS.security),
    "an unset block beside WS-Security": envelope(BODY, credentials("", "") + WS_HEADERS.security),
    "an audit header's Username": envelope(
      BODY,
      `<Audit href="http://x/"><Username>clerk</Username></Audit>${credentials()}`,
    ),
    "an optional header": envelope(BODY, `<Trace s:mustUnderstand="0">1</Trace>${credentials()}`),
    "a mandatory header for another actor": envelope(
      BODY,
      `<T s:actor="urn:gateway" s:mustUnderstand="1">${credentials("X")}</T>${credentials()}`,
    ),
    "a mandatory header for no role": envelope(
      BODY,
      `<T s:role="${SOAP_12}/role/none" s:mustUnderstand="true"/>${credentials()}`,
      SOAP_12,
    ),
    "the Header after the Body": CLEAN.replace(/(<s:Header>.*<\/s:Header>)(.*<\/s:Body>)/, "$2$1"),
  };
  for (const [name, request] of Object.entries(cases)) await assertReadsClean(f, name, request);
});

Deno.test("the spaces in a password are never trimmed, and its accents may be composed either way", async () => {
  await using f = await Fixture.start();
  await setUser(f.portal, OPERATOR, "ERP", { password: " café au lait " });
  const codeWith = async (text) => (await f.soap(CLEAN.replace(escape(PASSWORD), text))).code;
  assert.equal(await codeWith(" cafe\u0301 au lait "), 0);
  assert.equal(await codeWith("\n  <![CDATA[ café au lait ]]>\n"), 0);
  assert.equal(await codeWith("café au lait"), 101);
});

Deno.test("the method is answered in its own namespace", async () => {
  await using f = await Fixture.start();
  for (const namespace of ["http://vendor.example/?a=1&amp;b=&quot;", ""]) {
    const reply = await assertReadsClean(f, namespace, CLEAN.replace(NAMESPACE, namespace));
    assert(reply.xml.includes(`<getKeyResponse xmlns="${namespace}">`));
  }
});

Deno.test("WCF gets its Action, RelatesTo and Timestamp back", async () => {
  await using f = await Fixture.start();
  const header = WS_HEADERS.addressing + WS_HEADERS.security;
  const reply = await assertReadsClean(f, "WCF", envelope(BODY, header, SOAP_12));
  assert.deepEqual(["Action", "RelatesTo", "Created"].map(reply.field), [
    "urn:portal-ws:core:getKeyResponse",
    "urn:uuid:1&amp;2",
    "2030-01-02T03:04:05Z",
  ]);
  const fault = await f.soap(envelope("<other/>", header, SOAP_12));
  assert.deepEqual(["Action", "RelatesTo"].map(fault.field), [
    "http://www.w3.org/2005/08/addressing/soap/fault",
    "urn:uuid:1&amp;2",
  ]);
});

Deno.test("a digest password is refused with the reason", async () => {
  await using f = await Fixture.start();
  const reply = await f.soap(envelope(BODY, WS_HEADERS.security.replace("#PasswordText", "#PasswordDigest")));
  assert.deepEqual([reply.code, reply.field("response_code_desc")], [
    100,
    "Cannot check a digest password; use PasswordText",
  ]);
});

Deno.test("the path matches in any case, and --soap-path adds more", async () => {
  await using f = await Fixture.start({ soapPath: ["/Portal/My Service.asmx"] });
  for (const path of ["/SOAP", "/soap/", "/soap?wsdl", "/portal/my%20service.ASMX/"]) {
    await assertReadsClean(f, path, CLEAN, {}, path);
  }
  assert.equal((await f.soap(CLEAN, {}, "/Portal/Other.asmx")).status, 404);
});

Deno.test("any mix of prefixes, order, case, encoding and escaping reads as the same request", async () => {
  await using f = await Fixture.start();
  const spellings = [
    escape,
    (text) => `<![CDATA[${text}]]>`,
    (text) => [...text].map((char) => `&#${char.codePointAt(0)};`).join(""),
    (text) => [...text].map((char) => `&#x${char.codePointAt(0).toString(16)};`).join("<!-- -->"),
    (text) => `\r\n    ${escape(text)}\r\n  `,
  ];
  const cases = [(name) => name, (name) => name.toUpperCase(), (name) => name.toLowerCase()];
  const wrappers = [
    (bytes) => [bytes, {}],
    (bytes) => [gzipSync(bytes), { "content-encoding": "gzip" }],
    (bytes) => [multipart(bytes), { "content-type": MULTIPART_TYPE }],
  ];
  const numbers = { no_keys: [1, 5], key_length: [6, 40], key_min: [1, 1440], session_min: [1, 1440] };

  await fc.assert(
    fc.asyncProperty(fc.gen(), async (gen) => {
      const any = (choices) => gen(fc.constantFrom, ...choices);
      const shuffled = (items) => gen(fc.shuffledSubarray, items, { minLength: items.length }).join(any(["", "\n  "]));
      const element = (name, content, namespace = any([NAMESPACE, "urn:vendor", ""])) => {
        const prefix = namespace && any(["", "a", "ns1", "SOAP-ENV"]);
        const tag = `${prefix && `${prefix}:`}${any(cases)(name)}`;
        return `<${tag} xmlns${prefix && `:${prefix}`}="${namespace}">${content}</${tag}>`;
      };
      const fields = (values) =>
        shuffled(Object.entries(values).map(([name, value]) => element(name, any(spellings)(String(value)))));

      const wanted = Object.fromEntries(
        Object.entries(numbers).map(([name, [min, max]]) => [name, gen(fc.integer, { min, max })]),
      );
      const version = any([SOAP_11, SOAP_12]);
      const login = fields({ Username: any(["ERP", "erp   "]), Password: PASSWORD });
      const header = element("Header", any([login, element("anyName", login)]), version);
      const body = element("Body", element("getKey", fields({ user_id: any(["ANN", " ann"]), ...wanted })), version);
      const reply = await f.soap(
        ...any(wrappers)(any(Object.values(ENCODERS))(element("Envelope", header + body, version))),
      );

      assert(reply.xml.includes(version));
      const { userId, detail } = await f.portal.store.read.log.get(reply.id);
      assert.deepEqual([userId, ...detail.match(/\d+/g).map(Number)], ["ANN", ...Object.values(wanted)]);
      assert.equal(reply.keys.length, wanted.no_keys);
    }),
    { seed: 1, numRuns: rounds(300) },
  );
});
