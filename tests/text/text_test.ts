import assert from "node:assert/strict";
import { shorten, visible } from "../../src/text/plain.ts";
import { localTime, parseTime } from "../../src/text/time.ts";

Deno.test("text is never cut through a character", () => {
  assert.deepEqual(["abcd", "abcde", "ab😀cd"].map((text) => shorten(text, 4)), ["abcd", "abc…", "ab…"]);
});

Deno.test("controls, line breaks and direction overrides are spelled out", () => {
  assert.equal(visible("é\x1b[2J\n\x9b\u202e\u2028"), "é\\u001b[2J\\n\\u009b\\u202e\\u2028");
});

Deno.test("times are read as an age, with a zone, or as local time", () => {
  const nowMs = Date.parse("2030-06-10T12:00:00Z");
  const cases = {
    "90s": nowMs - 90_000,
    " 2H ": nowMs - 7_200_000,
    "7d": Date.parse("2030-06-03T12:00:00Z"),
    "2030-06-10T12:00:00Z": nowMs,
    "2030-06-10 14:00+02:00": nowMs,
    [localTime(nowMs)]: nowMs,
    "2030-06-10": new Date(2030, 5, 10).getTime(),
  };
  for (const [text, ms] of Object.entries(cases)) assert.equal(parseTime(text, nowMs), ms, text);
  for (const text of ["", "5", "yesterday", "2030-02-30", "10/06/2030"]) {
    assert.equal(parseTime(text, nowMs), undefined, text);
  }
});
