import assert from "node:assert/strict";
import { revokeSessions } from "../../../src/core/sessions/end.ts";
import { LANGUAGES, textsIn } from "../../../src/text/languages/mod.ts";
import { Browser } from "../../support/browser.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { withWiki } from "../../support/oidc.ts";
import { PASSWORD } from "../../support/soap.ts";

const languageOf = ({ html }) => /<html lang="(.*?)"/.exec(html)[1];

Deno.test("lang wins over ui_locales, which wins over Accept-Language, which wins over --language", async () => {
  await using f = await Fixture.start({ language: "nl" });
  const cases = [
    ["", "", "nl"],
    ["", "ja, *", "nl"],
    ["", "ja, it;q=0.5, de-CH;q=0.8", "de"],
    ["", "de;q=0, ja", "nl"],
    ["ui_locales=ja+fr-CA+es", "de", "fr"],
    ["lang=PL_pl&ui_locales=fr", "de", "pl"],
    ["lang=klingon&ui_locales=fr", "de", "fr"],
    ["lang=constructor", "es", "es"],
  ];
  for (const [query, accepted, expected] of cases) {
    const page = await new Browser(f, { "accept-language": accepted }).open(`/login?${query}`);
    assert.equal(languageOf(page), expected, `${query} ${accepted}`);
  }
});

Deno.test("a link's language holds for its session and for the page that ends it, and not for the console", async () => {
  await using world = await withWiki();
  const { f, wiki } = world;
  const browser = new Browser(f, { "accept-language": "fr" });
  const link = await browser.open(`/login?user=ANN&key=${await f.key()}&amp;LANG=de`);
  assert.match((await link.press("Weiter")).text, /Angemeldet als Ann Example/);
  for (const path of ["/password", "/nowhere", "/auth/verify/other", "/oidc/authorize?ui_locales=es"]) {
    assert.equal(languageOf(await browser.open(path)), "de", path);
  }
  assert.match((await browser.post("/logout")).text, /Sie sind abgemeldet/);
  assert.equal(
    languageOf(await browser.open(`/oidc/authorize?${new URLSearchParams(wiki.request({ ui_locales: "es" }))}`)),
    "es",
  );

  await browser.postFromAnotherSite("/login", { user: "ANN", key: await f.key(), lang: "it" });
  await revokeSessions(f.portal, OPERATOR, "ANN");
  assert.match((await browser.open("/")).text, /La sessione è terminata/);
  assert.equal(languageOf(await browser.post("/login", { user: "BOB", key: "WRONG1" })), "fr");
  assert.match((await browser.post("/logout")).html, /<html lang="it"/);

  await browser.post("/login", { user: "ADMIN", password: PASSWORD, lang: "pl" });
  assert.deepEqual([languageOf(await browser.open("/")), languageOf(await browser.open("/admin"))], ["pl", "en"]);
});

Deno.test("counts, lists and times follow each language's own rules", () => {
  const [de, pl] = [textsIn("de"), textsIn("pl")];
  assert.deepEqual([1, 2, 8].map((count) => pl.count(count, pl.characters)), ["1 znak", "2 znaki", "8 znaków"]);
  assert.deepEqual([de.list(["A", "B", "C"]), de.inMinutes(5)], ["A, B und C", "in 5 Minuten"]);
  assert.match(de.time(Date.parse("2030-03-15T12:00Z")), /^1[56]\. März/);
});

Deno.test("every translation uses each value that it is given, and no English message speaks of a key", () => {
  const render = (message) => typeof message === "function" ? message("<1>", "<2>") : JSON.stringify(message);
  for (const [name, english] of Object.entries(LANGUAGES.en)) {
    assert.doesNotMatch(render(english), /\bkeys?\b/i, name);
    for (const [language, messages] of Object.entries(LANGUAGES)) {
      assert.deepEqual(render(messages[name]).match(/<\d>/g), render(english).match(/<\d>/g), `${language}: ${name}`);
    }
  }
});
