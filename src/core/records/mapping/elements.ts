// Builds the functions that read each declared element and field, once for a whole reading.
import { nameKey } from "../../../text/name_key.ts";
import { type Cell, type Field, fieldsWithin, type Row, type Shape } from "../shape.ts";
import { isCutOff } from "../sources/envelope.ts";
import { parsedIfJson } from "../sources/json/scanner.ts";
import { doesNotFit, isObject, type JsonObject, partial } from "../sources/source.ts";
import { Columns, type Values } from "./columns.ts";
import { type Layout, sourceNameOf } from "./layout.ts";
import type { Mapping } from "./mapper.ts";
import { expected, isBlank, scalarReader } from "./values.ts";

export interface Context extends Mapping {
  notes: Set<string>;
  /** For each field's path, whether it was ever looked for, and whether the source ever had it. */
  occurrences: Map<string, { wasSought: boolean; wasFound: boolean }>;
  /** Reports a value that does not fit. It may return, and then the value is left out. */
  misfit(path: string, problem: string): void;
}

type Reader<Result> = (values: Values) => Result;

const NOTHING: readonly Row[] = [];

/** Reads the element at `path`. If `isFlat`, the elements within it take their fields from the same columns. */
export function elementReader(
  shape: Shape,
  path: string,
  columns: Columns,
  isFlat: boolean,
  context: Context,
): Reader<Row> {
  const readers = shape.fields.map((field) =>
    isFlat ? flatFieldReader(field, columns, context) : fieldReader(field, columns, context)
  );
  for (const { column, type, position } of context.layout.keys.get(path) ?? []) {
    if (position < shape.fields.length) continue;
    const slot = columns.slotFor(column);
    const read = scalarReader(column, type, context);
    readers[position] = (values) => read(values[slot]);
  }
  return (values) => readers.map((read) => read(values));
}

export function objectValues(object: JsonObject, { fields }: Shape, columns: Columns, layout: Layout): Values {
  for (const field of fields) {
    if (field.isList && isCutOff(object, sourceNameOf(field, layout))) {
      throw partial(`the list ${field.name} goes on in a further page`);
    }
  }
  return columns.valuesOf(object);
}

/** Reads a field that has a value of its own in the source. */
function fieldReader(field: Field, columns: Columns, context: Context): Reader<Cell> {
  const slot = columns.slotFor(sourceNameOf(field, context.layout));
  const occurrence = occurrenceOf(field, context);
  const read = cellReader(field, context);
  return (values) => {
    const json = values[slot];
    occurrence.wasSought = true;
    if (json !== undefined) occurrence.wasFound = true;
    return read(json);
  };
}

const occurrenceOf = ({ path }: Field, { occurrences }: Context) =>
  occurrences.getOrInsert(path, { wasSought: false, wasFound: false });

/** In a flat row, an element is spread over columns, unless a column of its own name holds it as JSON. */
function flatFieldReader(field: Field, columns: Columns, context: Context): Reader<Cell> {
  const { shape, path, isList } = field;
  const { layout } = context;
  if (layout.keys.has(path)) return keyedReader(field, columns, context);
  const readOwn = fieldReader(field, columns, context);
  if (!shape) return readOwn;

  const name = sourceNameOf(field, layout);
  const ownSlot = columns.slotFor(name);
  const isNameOfChild = fieldsWithin(shape).some((child) => nameKey(sourceNameOf(child, layout)) === nameKey(name));
  const hasOwnColumn = (values: Values) => values[ownSlot] !== undefined && !isNameOfChild;
  if (isList) {
    const refuseSpreadList = spreadListCheck(field, columns, context);
    return (values) => {
      if (!hasOwnColumn(values)) refuseSpreadList(values);
      return readOwn(values);
    };
  }
  const readSpread = elementReader(shape, path, columns, true, context);
  return (values) => {
    if (hasOwnColumn(values)) return readOwn(values);
    const element = readSpread(values);
    return isEmpty(element) ? NOTHING : [element];
  };
}

export const isEmpty = (row: Row): boolean =>
  row.every((cell) => cell === undefined || (Array.isArray(cell) && cell.length === 0));

/** Reads a repeated element that is named under `rows`. It is absent if its key is null, as after an outer join. */
function keyedReader(field: Field, columns: Columns, context: Context): Reader<Cell> {
  const keySlots = context.layout.keys.get(field.path)?.map(({ column }) => columns.slotFor(column)) ?? [];
  const occurrence = occurrenceOf(field, context);
  const own = columnsOnlyOf(field, columns, context);
  const [firstSlot = 0] = keySlots;
  const readValue = field.type && scalarReader(field.path, field.type, context);
  const readElement = field.shape && elementReader(field.shape, field.path, columns, true, context);
  return (values) => {
    occurrence.wasSought = true;
    if (values[firstSlot] !== undefined) occurrence.wasFound = true;
    if (keySlots.every((slot) => isBlank(values[slot]))) {
      const lost = own.find(({ slot }) => !isBlank(values[slot]));
      if (lost && keySlots.every((slot) => values[slot] === undefined)) {
        throw doesNotFit(`a row has a ${lost.name}, but lacks the key that "rows" names for ${field.path}`);
      }
      if (lost) context.notes.add(`a ${field.path} was left out because its key is null, though it has a ${lost.name}`);
      return NOTHING;
    }
    if (readElement) return [readElement(values)];
    const value = readValue?.(values[firstSlot]);
    return value === undefined ? NOTHING : [value];
  };
}

/** The columns of a list that `rows` does not name would be dropped, and its record be sent once for each row. */
function spreadListCheck(list: Field, columns: Columns, context: Context): Reader<void> {
  const own = columnsOnlyOf(list, columns, context);
  return (values) => {
    const found = own.find(({ slot }) => values[slot] !== undefined);
    if (!found) return;
    throw doesNotFit(`it has the column ${found.name}, which belongs to ${list.path}: name that list under "rows"`);
  };
}

/** The columns that the fields within an element read, and no other field does. */
function columnsOnlyOf({ shape }: Field, columns: Columns, context: Context): { name: string; slot: number }[] {
  const nameOf = (field: Field) => sourceNameOf(field, context.layout);
  const within = shape ? fieldsWithin(shape) : [];
  const outside = fieldsWithin(context.shape).filter((field) => !within.includes(field)).map(nameOf).map(nameKey);
  return within.map(nameOf).filter((name) => !outside.includes(nameKey(name)))
    .map((name) => ({ name, slot: columns.slotFor(name) }));
}

function cellReader({ path, isList, type, shape }: Field, context: Context): (json: unknown) => Cell {
  if (!shape && !isList) return scalarReader(path, type, context);
  const readItem = shape ? objectReader(path, shape, context) : scalarReader(path, type, context);
  return (given) => {
    if (isBlank(given)) return NOTHING;
    const json = typeof given === "string" ? parsedIfJson(given) : given;
    if (json === null) return NOTHING;
    const items = isList ? json : [json];
    if (!Array.isArray(items)) {
      context.misfit(path, expected("a list", json));
      return NOTHING;
    }
    const cell = items.map((item) => item === null ? undefined : readItem(item));
    return (cell.includes(undefined) ? cell.filter((item) => item !== undefined) : cell) as Cell;
  };
}

function objectReader(path: string, shape: Shape, context: Context): (json: unknown) => Row | undefined {
  const columns = new Columns();
  const read = elementReader(shape, path, columns, false, context);
  return (json) => {
    if (isObject(json)) return read(objectValues(json, shape, columns, context.layout));
    context.misfit(path, expected("an object", json));
  };
}
