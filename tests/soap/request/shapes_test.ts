// Requests in the word styles and shapes of tools that never saw our WSDL. Each is read rightly, or refused with its cause.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Fixture } from "../../support/fixture.ts";
import { credentials, envelope, escape, getKey, PASSWORD, WS_HEADERS } from "../../support/soap.ts";
import { rounds } from "../../stress/scale.ts";

const element = (name, content) => `<${name}>${content}</${name}>`;
const elements = (values) => Object.entries(values).map(([name, value]) => element(name, value)).join("");
const map = (values, entry = "item") =>
  Object.entries(values).map(([key, value]) => element(entry, elements({ key, value }))).join("");
const call = (content, header?) => envelope(element("getKey", content), header);

const FIELDS = { user_id: "ANN", no_keys: 2, key_length: 32, key_min: 600, session_min: 5 };
const LOGIN = { Username: "ERP", Password: escape(PASSWORD) };
const AS_ASKED = "2 keys of 32 characters, valid 600 min, session 5 min";
const BY_DEFAULT = "1 key of 6 characters, valid 1 min, session 60 min";

/** What the log says was issued, and to whom. */
async function issued(f, request, path?) {
  const reply = await f.soap(request, {}, path);
  assert.equal(reply.code, 0, `${request}\n${reply.xml}`);
  const { userId, detail } = await f.portal.store.read.log.get(reply.id);
  return `${userId}: ${detail}`;
}

Deno.test("any mix of word styles, wrappers and maps reads as the same request", async () => {
  await using f = await Fixture.start();
  const capital = (word) => word[0].toUpperCase() + word.slice(1);
  const casings = [
    (word) => word,
    (word) => word.toUpperCase(),
    capital,
    (word, index) => index === 0 ? word : capital(word),
  ];
  await fc.assert(
    fc.asyncProperty(fc.gen(), async (gen) => {
      const any = (choices) => gen(fc.constantFrom, ...choices);
      const styled = (name) => any(["", "", "_"]) + name.split("_").map(any(casings)).join(any(["", "_", "-", "."]));
      const members = (values) => {
        const entries = gen(fc.shuffledSubarray, Object.entries(values), { minLength: Object.keys(values).length });
        return any([elements, map])(Object.fromEntries(entries.map(([name, value]) => [styled(name), value])));
      };
      const wrappers = gen(fc.subarray, ["request", "parameters", "param0", "getKey"], { maxLength: 2 });
      const content = wrappers.reduce((inner, name) => element(name, inner), members(FIELDS));
      const header = element(styled("request_hdr"), members({ user_name: "ERP", pass_word: LOGIN.Password }));
      const path = any(["/soap", `/soap/${styled("get_key")}`]);
      assert.equal(await issued(f, envelope(element(styled("get_key"), content), header), path), `ANN: ${AS_ASKED}`);
    }),
    { seed: 1, numRuns: rounds(300) },
  );
});

Deno.test("the shapes of particular tools are read", async () => {
  await using f = await Fixture.start();
  const requests = {
    "Savon": call(elements({ user_id: "ANN", noKeys: 2, keyLength: 32, keyMin: 600, sessionMin: 5 })),
    "WCF": call(`${element("request", elements(FIELDS))}<extension nil="true"/>`),
    "Delphi": envelope(`<getKey><parameters href="#1"/></getKey><getKey id="1">${elements(FIELDS)}</getKey>`),
    "Delphi, value first": envelope(`<getKey id="1">${elements(FIELDS)}</getKey><getKey><p href="#1"/></getKey>`),
    "Axis": envelope(`<getKey><in0 href="#id0"/></getKey><multiRef id="id0">${elements(FIELDS)}</multiRef>`),
    "PHP's arrays": call(element("param0", map(FIELDS)), element("requestHdr", map(LOGIN))),
    "a mandatory map": call(elements(FIELDS), `<h s:mustUnderstand="1">${map(LOGIN, "entry")}</h>`),
  };
  for (const [name, request] of Object.entries(requests)) {
    assert.equal(await issued(f, request), `ANN: ${AS_ASKED}`, name);
  }
});

Deno.test("the exact name wins, and so does a field over one within another element", async () => {
  await using f = await Fixture.start();
  const ann = element("user_id", "ANN");
  const cases = [
    [call(`<userId>BOB</userId>${ann}`), "; ignored fields: userId"],
    [call(`${ann}<audit><user_id>BOB</user_id><key_min/></audit>`), "; ignored fields: audit"],
    [call(ann + map({ user_id: "BOB" })), "; ignored fields: item"],
    [
      envelope(`<get_key/><get_info/>${getKey()}`),
      "; ignored fields: get_key (outside the method), get_info (outside the method)",
    ],
    [call(ann, element("proxy", elements({ user_name: "BOB", password: "x" })) + credentials()), ""],
    [call(ann, element("proxy", map({ Username: "BOB", Password: "x" })) + credentials()), ""],
  ];
  for (const [request, note] of cases) assert.equal(await issued(f, request), `ANN: ${BY_DEFAULT}${note}`);
});

Deno.test("an ambiguous request is refused with the cause", async () => {
  await using f = await Fixture.start();
  const [ann, bob] = [element("user_id", "ANN"), element("user_id", "BOB")];
  const cases = [
    [/user_id is given more than once/, call("<userId>ANN</userId><user-id>BOB</user-id>")],
    [/user_id is given more than once/, call(map({ user_id: "ANN" }) + map({ user_id: "BOB" }))],
    [/user_id stands within first/, call(element("first", ann) + element("second", bob))],
    [/user_id stands within audit/, call(`<user>ANN</user><audit>${bob}</audit>`)],
    [/sessionMin stands within options/, call(`${ann}<options><a><sessionMin>5</sessionMin></a></options>`)],
    [/more than one method/, envelope(`<get_key>${ann}</get_key><get-key>${bob}</get-key>`)],
    [/more than one method/, envelope(`${getKey()}<getKey id="1">${bob}</getKey>`)],
    [
      /Username is given more than once/,
      call(ann, element("a", map(LOGIN)) + element("b", map({ ...LOGIN, Username: "BOB" }))),
    ],
  ];
  for (const [cause, request] of cases) {
    const { code, fault } = await f.soap(request);
    assert.equal(code, 306, request);
    assert.match(fault, cause);
  }
  assert.equal((await f.soap(envelope('<getKey id="1"><again href="#1"/></getKey>'))).code, 200);
});

Deno.test("HTTP Basic and parameters by position are named in the refusal", async () => {
  await using f = await Fixture.start();
  const basic = { authorization: `Basic ${btoa("ERP:secret")}` };
  const digest = WS_HEADERS.security.replace("#PasswordText", "#PasswordDigest");
  const cases = [
    [100, "Credentials go in the SOAP header, not HTTP Basic", envelope(getKey(), ""), basic],
    [100, "Cannot check a digest password; use PasswordText", envelope(getKey(), digest), basic],
    [0, "OK", envelope(getKey()), basic],
    [200, "user_id is missing or empty", call("<user>ANN</user>")],
    ...["param0", "arg0", "in0", "c-gensym3"].map((name) => [
      200,
      "No user_id: send fields by name, not by position",
      call(element(name, "ANN")),
    ]),
  ];
  for (const [code, description, request, headers] of cases) {
    const reply = await f.soap(request, headers);
    assert.deepEqual([reply.code, reply.field("response_code_desc")], [code, description]);
    assert(description.length <= 50);
  }
});

Deno.test("the log tells of a padded password, and the caller is told no more than for any wrong one", async () => {
  await using f = await Fixture.start();
  const cases = [
    [`${PASSWORD}    `, "wrong password; the password that was sent ended in spaces"],
    [`  ${PASSWORD}`, "wrong password; the password that was sent began with spaces"],
    ["another one", "wrong password"],
  ];
  for (const [password, detail] of cases) {
    const reply = await f.soap(envelope(getKey({ user_id: "ANN   " }), credentials("ERP   ", password)));
    assert.deepEqual([reply.code, reply.field("response_code_desc")], [101, "Wrong username or password"]);
    assert.equal((await f.lastRow()).detail, detail);
  }
});

Deno.test("a method's name may follow any SOAP path, and takes no other route's place", async () => {
  await using f = await Fixture.start({ soapPath: ["/Portal.asmx", "/auth"] });
  for (const path of ["/soap/getKey", "/SOAP/GetKey/", "/portal.asmx/getKey", "/soap/getInfo"]) {
    assert.equal(await issued(f, envelope(getKey()), path), `ANN: ${BY_DEFAULT}`);
  }
  assert.equal((await f.soap(envelope(getKey()), {}, "/auth/verify")).status, 401);
});
