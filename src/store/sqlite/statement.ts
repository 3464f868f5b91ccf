import type { StatementSync } from "node:sqlite";
import type { SqlValue } from "../connection.ts";

/** A prepared statement. It builds its own row objects from arrays, since the driver takes twice as long for them. */
export class Statement {
  readonly #columns: string[];
  /** Every row is a copy of this one, so all have the same hidden class in V8. */
  readonly #blankRow: Record<string, unknown>;

  constructor(private readonly prepared: StatementSync) {
    // Deno has this method, but its type declarations lack it.
    (prepared as StatementSync & { setReturnArrays(enabled: boolean): void }).setReturnArrays(true);
    this.#columns = prepared.columns().map(({ name }) => name);
    this.#blankRow = Object.fromEntries(this.#columns.map((name) => [name, null]));
  }

  get<Row>(values: SqlValue[] = []): Row | undefined {
    const cells = this.prepared.get(...values);
    return cells && this.#rowOf<Row>(cells);
  }

  all<Row>(values: SqlValue[]): Row[] {
    return this.prepared.all(...values).map((cells) => this.#rowOf(cells));
  }

  run(values: SqlValue[]): ReturnType<StatementSync["run"]> {
    return this.prepared.run(...values);
  }

  #rowOf<Row>(cells: Record<number, unknown>): Row {
    const row = { ...this.#blankRow };
    this.#columns.forEach((name, at) => row[name] = cells[at]);
    return row as Row;
  }
}
