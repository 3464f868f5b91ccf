import { nameKey } from "../../../text/name_key.ts";
import type { Hints } from "./source.ts";

/**
 * From the `nameKey` of a request field or a kind to the source's own parameter. If it is undefined, every one is sent
 * under its own name.
 */
export type HintNames = ReadonlyMap<string, string> | undefined;

/** The parameters to add to a URL. A request's field replaces a kind that has the same parameter. */
export function parametersFor({ filter, restrictions }: Hints, names: HintNames): Map<string, readonly string[]> {
  const requested = filter.flatMap(({ name, hint }) => hint === undefined ? [] : [[name, [hint]] as const]);
  const parameters = new Map<string, readonly string[]>();
  for (const [name, values] of [...restrictions, ...requested]) {
    const parameter = names ? names.get(nameKey(name)) : name;
    if (parameter) parameters.set(parameter, values);
  }
  return parameters;
}
