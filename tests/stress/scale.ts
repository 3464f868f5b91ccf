import assert from "node:assert/strict";

const IS_LONG = Deno.env.get("STRESS") === "long";

/** The size of a test in CI, or in `deno task test:stress:long`. */
export const sized = (quick, long) => IS_LONG ? long : quick;

/** The rounds of a slow property test. To stay under a minute, the plain suite runs a third of them unless told to. */
export function rounds(all, long = all) {
  if (IS_LONG) return long;
  return Deno.env.has("ALL_ROUNDS") ? all : Math.ceil(all / 3);
}

/** Prints a measurement. Only the long run holds it to its limit, since CI machines keep poor time. */
export function measured(what, value, limit) {
  console.log(`${what}: ${value.toFixed(1)} (limit ${limit})`);
  if (IS_LONG) assert(value < limit, `${what} is ${value}, over ${limit}`);
}
