// Takes the records out of JSON text, in whichever form they come: a list, a wrapper, one object, or JSON Lines.
import { shorten } from "../../../../text/plain.ts";
import type { Ending } from "../document.ts";
import { checkForFailure, type Member } from "../envelope.ts";
import type { Format } from "../reading.ts";
import { doesNotFit, isObject, type JsonObject, SourceError, tooLong } from "../source.ts";
import { ABOUT_THE_ANSWER, candidatesAmong, declaredNames, listOfRecords } from "./find_records.ts";
import { JsonLines } from "./lines.ts";
import { notJson } from "./scanner.ts";
import { JsonSplitter, type List } from "./splitter.ts";

const SQLCL = /^\s*\{\s*"results"\s*:\s*\[\s*\{\s*"columns"\s*:\s*\[/;

/** SQL Server sends a FOR JSON result in rows of 2,033 characters, under a column with a fixed name. */
const SQL_SERVER_ROWS = /^\s*(JSON_F52E2B61|[^\r\n]{2033}\r?\n\s*\S)/;

export class JsonRecords {
  /** The first piece that is not blank, by which some tools can be recognised. */
  #head = "";
  #length = 0;
  #listPath: string | undefined;
  readonly #splitter: JsonSplitter;
  /** The list that is known to have the records. Until there is one, the items of all lists are held back. */
  #list: List | undefined;
  /** Set once the first document is complete. */
  #envelopes: JsonObject[] | undefined;
  #undeclared: Member[] = [];
  /** Set if the first document was a record, so that more may follow. */
  #lines: JsonLines | undefined;

  constructor(
    private readonly format: Format,
    private readonly maxLength: number,
    private readonly notes: Set<string>,
  ) {
    this.#listPath = format.list;
    this.#splitter = new JsonSplitter((path) => this.#mayHaveRecords(path), maxLength);
  }

  /** Returns the records that this piece completes. Numbers come as strings, with every digit. */
  add(piece: string): unknown[] {
    try {
      if (this.#head.trim() === "") this.#begin(piece);
      return this.#envelopes ? this.#addAfterDocument(piece) : this.#addToDocument(piece);
    } catch (error) {
      throw this.#explained(error);
    }
  }

  end(): Ending {
    try {
      if (this.#head.trim() === "") {
        throw notJson("it is empty. Some tools write nothing when there are no rows: make yours write [] or a header");
      }
      if (!this.#envelopes) this.#splitter.envelope(); // This throws, since the document is not complete.
      this.#lines?.end();
    } catch (error) {
      throw this.#explained(error);
    }
    // A report of an error may repeat the reference that was asked for, and so look like one record.
    if (this.#lines?.count === 1) checkForFailure(this.#undeclared);
    const itemCount = this.#lines?.count ?? this.#list?.count ?? 1;
    return { itemCount, envelopes: this.#envelopes ?? [], isOpenEnded: this.#lines !== undefined };
  }

  #begin(piece: string): void {
    this.#head = piece;
    if (/^\s*[^\s[{]/.test(piece)) throw notJson("it begins with neither [ nor {");
    if (SQLCL.test(piece)) this.#listPath ??= "results/items";
  }

  #mayHaveRecords(path: string): boolean {
    if (this.#listPath !== undefined) return path === this.#listPath;
    return !path.includes("/") && !ABOUT_THE_ANSWER.test(path);
  }

  #addToDocument(piece: string): unknown[] {
    this.#length += piece.length;
    const rest = this.#splitter.add(piece);
    const { lists } = this.#splitter;
    if (this.#listPath !== undefined || lists[0]?.path === "") this.#list = lists[0];
    if (rest !== undefined) return [...this.#endDocument(), ...this.#addAfterDocument(rest)];

    // An object that is too long to be one record must be a wrapper, so its items need not be held back any longer.
    if (this.#length > this.maxLength) {
      this.#list ??= candidatesAmong(lists, this.format.names)
        .find(({ first }) => declaredNames(first, this.format.names).length > 0);
      for (const list of lists) if (list !== this.#list) list.items.length = 0;
    }
    return this.#list?.items.splice(0) ?? [];
  }

  #endDocument(): unknown[] {
    const document = this.#splitter.envelope();
    const { lists } = this.#splitter;
    this.#envelopes = [];
    if (this.#listPath !== undefined) return this.#recordsAt(this.#listPath, document, this.#envelopes);
    if (!isObject(document)) return this.#list?.items ?? [];

    const ownFields = declaredNames(document, this.format.names ?? new Set());
    // An order's own status may well be FAILED, and its code 404.
    this.#undeclared = Object.entries(document).filter(([name]) =>
      !ownFields.includes(name) && !/^(status|code)$/i.test(name)
    );
    if (ownFields.length === 0) checkForFailure(this.format.names ? Object.entries(document) : this.#undeclared);
    const list = listOfRecords(document, lists, this.format);
    const hasLostItems = list ? list !== this.#list && list.items.length < list.count : this.#length > this.maxLength;
    if (hasLostItems || (this.#list && list !== this.#list)) {
      throw list ? notJson('it has more than one list: name one under "list"') : tooLong(this.maxLength, "record 1");
    }
    this.#list = list;
    if (list) {
      this.#envelopes = [document];
      this.#noteOtherLists(list);
      return list.items;
    }

    this.#lines = new JsonLines(this.maxLength);
    return [{ ...document, ...Object.fromEntries(lists.map(({ path, items }) => [memberName(path), items])) }];
  }

  /** `items` and `value` win over any other list, which may yet hold records that the operator wants. */
  #noteOtherLists(chosen: List): void {
    const { names = new Set() } = this.format;
    for (const { path, first } of this.#splitter.lists) {
      if (path === chosen.path || declaredNames(first, names).length === 0) continue;
      this.notes.add(`only the list ${chosen.path} was read, though ${shorten(path, 60)} has declared fields too`);
    }
  }

  /** Each object on the way to the list may say something about further pages, so each is added to `envelopes`. */
  #recordsAt(path: string, document: unknown, envelopes: JsonObject[]): unknown[] {
    let value: unknown = isObject(document) ? document : {};
    for (const name of path.split("/")) {
      if (Array.isArray(value)) value = value[0];
      if (!isObject(value)) break;
      envelopes.push(value);
      value = value[name];
    }
    if (this.#list) return this.#list.items;
    checkForFailure(envelopes.flatMap(Object.entries));
    if (declaredNames(value, this.format.names).length > 0) return [value];
    throw doesNotFit(`it has no list under ${path}`);
  }

  #addAfterDocument(piece: string): unknown[] {
    if (this.#lines) return this.#lines.add(piece);
    if (piece.trim() !== "") throw notJson("more text follows the list of records");
    return [];
  }

  #explained(error: unknown): unknown {
    if (!(error instanceof SourceError) || !SQL_SERVER_ROWS.test(this.#head)) return error;
    return notJson(
      "SQL Server has broken its JSON into lines of 2,033 characters. " +
        "Export plain rows as CSV instead, or join the lines",
    );
  }
}

/** The splitter gives a name as it stands in the text, where it may have escapes. */
const memberName = (path: string): string => JSON.parse(`"${path}"`);
