import assert from "node:assert/strict";

const IS_LONG = Deno.env.get("STRESS") === "long";

/** The size of a test in CI, or in `deno task test:stress:long`. */
export const sized = (quick, long) => IS_LONG ? long : quick;

/** Prints a measurement. Only the long run holds it to its limit, since CI machines keep poor time. */
export function measured(what, value, limit) {
  console.log(`${what}: ${value.toFixed(1)} (limit ${limit})`);
  if (IS_LONG) assert(value < limit, `${what} is ${value}, over ${limit}`);
}
