import type { SqlValue } from "../connection.ts";

/** For a LIMIT that leaves nothing out. */
export const ALL_ROWS = Number.MAX_SAFE_INTEGER;

export interface Where {
  sql: string;
  values: SqlValue[];
}

/** Joins the conditions that have a value. Each is a constant with one `?`. */
export function where(conditions: Record<string, SqlValue | undefined>): Where {
  const given = Object.entries(conditions).filter((entry): entry is [string, SqlValue] => entry[1] !== undefined);
  return { sql: given.map(([sql]) => sql).join(" AND ") || "TRUE", values: given.map(([, value]) => value) };
}

export function allOf(...parts: Where[]): Where {
  return { sql: parts.map(({ sql }) => sql).join(" AND ") || "TRUE", values: parts.flatMap(({ values }) => values) };
}

/**
 * The condition that `column` has one of `values`, which must not be empty. If they are undefined, every
 * row matches.
 */
export function oneOf(column: string, values: readonly SqlValue[] | undefined): Where {
  return values ? { sql: `${column} IN (${values.map(() => "?").join(", ")})`, values: [...values] } : where({});
}

/** Which part of a list is wanted. */
export interface Slice {
  limit?: number;
  offset?: number;
}
