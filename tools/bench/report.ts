// The benchmark's table, in Markdown.
import { grouped } from "../../src/text/plain.ts";
import type { Result } from "./wrk.ts";

export const TABLE_HEAD = "| Measure | Result | Previous release | Target | |\n| --- | --- | --- | --- | --- |";

export const times = (ratio: number): string => `${ratio.toFixed(2)}×`;

/** Rounded down, so that a near miss does not read as met. */
export const ratioOf = (a: number, b: number): number => Math.floor(a / b * 100) / 100;

export function report(measure: string, result: string, target: string, isMet: boolean, previous = ""): void {
  console.log(`| ${measure} | ${result} | ${previous} | ${target} | ${isMet ? "met" : "**missed**"} |`);
}

export const rate = ({ perSecond, p99Ms }: Result): string =>
  `${grouped(Math.round(perSecond))}/s, p99 ${p99Ms.toFixed(1)} ms`;

export function reportRatio(
  measure: string,
  ours: Result,
  otherName: string,
  other: Result,
  target: number,
  previous?: Result,
): void {
  const ratio = ratioOf(ours.perSecond, other.perSecond);
  const before = previous && `${rate(previous)}: ${times(ratioOf(previous.perSecond, other.perSecond))}`;
  report(
    measure,
    `${rate(ours)}; ${otherName} ${rate(other)}: ${times(ratio)}`,
    times(target),
    ratio >= target,
    before,
  );
}

export function reportStall(measure: string, loadedP99Ms: number, quietP99Ms: number): void {
  const ratio = loadedP99Ms / quietP99Ms;
  const result = `${loadedP99Ms.toFixed(1)} ms; quiet ${quietP99Ms.toFixed(1)} ms: ${times(ratio)}`;
  report(measure, result, "within 5×", ratio <= 5);
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}
