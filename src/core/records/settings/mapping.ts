// The settings that say how a source lays out and writes its data: `from`, `rows`, `date_format` and so on.
import { nameKey } from "../../../text/name_key.ts";
import { quoted } from "../../../text/plain.ts";
import { dateFormat } from "../mapping/date_format.ts";
import { type Key, type Layout, sourceNameOf } from "../mapping/layout.ts";
import type { Notation } from "../mapping/notation.ts";
import { type Field, fieldsWithin, RECORD_PATH } from "../shape.ts";
import type { JsonObject } from "../sources/source.ts";
import { Zone } from "../zone.ts";
import { check, checkText, entriesOf, shown } from "./checks.ts";
import { type Declared, listNamed } from "./fields.ts";

export function readLayout(fromSetting: unknown, rowsSetting: unknown, declared: Declared, method: string): Layout {
  const fields = fieldsWithin(declared.shape);
  const from = new Map<string, string>();
  for (const [path, name] of entriesOf(fromSetting, `${method}.from`)) {
    const namesake = fields.find((field) => field.name === path);
    const problem = `${quoted(path)} is not the path of a field${namesake ? `, as ${namesake.path} is` : ""}`;
    check(fields.some((field) => field.path === path), `${method}.from`, problem);
    checkText(name, `${method}.from.${path}`, "ORD_NO");
    from.set(path, name);
  }

  const place = `${method}.rows`;
  const keys = new Map<string, Key[]>();
  for (const [name, names] of entriesOf(rowsSetting, place)) {
    const list = listNamed(name, declared, place);
    check(!keys.has(list.path), place, `${list.name} comes twice`);
    keys.set(list.path, readKeys(list, [names].flat(), from, `${place}.${name}`));
  }
  check(
    keys.size === 0 || keys.has(RECORD_PATH),
    place,
    `must also say what tells one ${declared.record} from the next`,
  );
  for (const { path } of fields.filter((field) => field.isList && !keys.has(field.path))) {
    const inner = keys.keys().find((other) => other.startsWith(`${path}/`));
    check(!inner, place, `names ${inner}, so it must also name ${path}`);
  }
  return { from, keys };
}

function readKeys(list: Field, names: readonly unknown[], from: Layout["from"], place: string): Key[] {
  check(names.length > 0, place, "must name a field");
  if (!list.shape) {
    check(names.length === 1 && names[0] === list.name, place, `a list of values is its own key: "${list.name}"`);
    return [{ column: sourceNameOf(list, { from }), type: list.type, position: 0 }];
  }
  const { fields } = list.shape;
  let nextPosition = fields.length;
  return names.map((name) => {
    checkText(name, place, "order_ref");
    const field = fields.find((field) => nameKey(field.name) === nameKey(name) || field.path === name) ??
      fields.find((field) => from.get(field.path) === name);
    // A key that callers need not see is a column of the source, without being a field.
    if (!field) return { column: name, type: "string", position: nextPosition++ };
    check(field.type && !field.isList, place, `${name} cannot be a key, since it is a list or an object`);
    return { column: sourceNameOf(field, { from }), type: field.type, position: fields.indexOf(field) };
  });
}

export function readNotation({ date_format, decimal_mark, zone }: JsonObject, method: string): Notation {
  const notation: Notation = {};
  if (date_format !== undefined) {
    notation.dateFormat = typeof date_format === "string" ? dateFormat(date_format) : undefined;
    const problem = `${shown(date_format)} must have dd, MM (or MMM) and yyyy (or yy) once each, as in "dd/MM/yyyy"`;
    check(notation.dateFormat, `${method}.date_format`, problem);
  }
  if (decimal_mark !== undefined) {
    check(decimal_mark === "." || decimal_mark === ",", `${method}.decimal_mark`, 'must be "." or ","');
    notation.decimalMark = decimal_mark;
  }
  if (zone !== undefined) {
    const name = zoneNamed(zone);
    check(name, `${method}.zone`, `${shown(zone)} is not the name of a time zone, such as "Europe/London" or "UTC"`);
    notation.zone = new Zone(name);
  }
  return notation;
}

/** A bare offset is refused: it is wrong for half of the year, and PostgreSQL reads its sign the other way round. */
function zoneNamed(name: unknown): string | undefined {
  if (typeof name !== "string" || !/^[a-z]/i.test(name)) return undefined;
  try {
    return Temporal.Now.zonedDateTimeISO(name).timeZoneId;
  } catch {
    return undefined;
  }
}
