// The same trips in each kind of source: the example's first, with two stops and three orders, under many references.
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import exampleModule from "../../examples/ttm/module.json" with { type: "json" };
import exampleTrips from "../../examples/ttm/trips.json" with { type: "json" };
import { Postgres } from "../../tests/support/postgres.ts";
import { httpSource, save } from "../../tests/support/records.ts";

export type SourceKind = "a file" | "a URL" | "CSV" | "a query";

export interface TripSource extends AsyncDisposable {
  /** The module file, and the variables that it names. */
  module: string;
  env: Record<string, string>;
  /** The path or URL, for the peer. */
  location: string;
}

const JOIN = {
  rows: { trip: "trip_ref", stop: "stop_no", order: "order_ref", order_detail: "line_no", pallet: "sscc" },
  from: { "status": "trip_status", "stop/order/pallet/weight_kg": "pallet_kg" },
};

/** All other columns are text. */
const SQL_TYPES: Record<string, string> = {
  trip_date: "date",
  delivery_date: "date",
  planned_arrival: "timestamp",
  stop_no: "int",
  line_no: "int",
  quantity: "int",
  weight_kg: "numeric",
  pallet_kg: "numeric",
  stackable: "boolean",
};

const numbered = (trip: string, count: number) =>
  Array.from({ length: count }, (_, number) => trip.replace(/\b(T|SO)-/g, `$&${number}-`));

const tripsJson = (count: number) => `[${numbered(JSON.stringify(exampleTrips[0]), count).join(",")}]`;

/** A row for each pair of an order's lines and pallets, as a join of the five tables gives. */
function joinedRows(): Record<string, unknown>[] {
  const orNull = <Item>(items: Item[] | undefined) => items?.length ? items : [undefined];
  return exampleTrips.slice(0, 1).flatMap(({ status: trip_status, vehicle, stop, ...trip }) =>
    stop.flatMap(({ order, planned_arrival, ...stop }) =>
      order.flatMap(({ order_detail, pallet, ...order }) =>
        orNull(order_detail).flatMap((detail) =>
          orNull(pallet).map((pallet) => ({
            ...{ ...trip, trip_status, ...vehicle, ...stop, planned_arrival: planned_arrival.slice(0, 19) },
            ...{ ...detail, ...pallet, pallet_kg: pallet?.weight_kg, ...order },
          }))
        )
      )
    )
  );
}

const COLUMNS = [...new Set(joinedRows().flatMap(Object.keys))];

export const ROWS_PER_TRIP: number = joinedRows().length;

function tripsCsv(count: number): string {
  const trip = stringify(joinedRows(), { columns: COLUMNS, cast: { boolean: String } });
  return `${COLUMNS.join(",")}\n${numbered(trip, count).join("")}`;
}

export async function tripSource(kind: SourceKind, count: number, folder: string): Promise<TripSource> {
  await using running = new AsyncDisposableStack();
  const isFlat = kind === "CSV" || kind === "a query";
  let location = isFlat ? save(folder, "trips.csv", tripsCsv(count)) : save(folder, "trips.json", tripsJson(count));
  await Deno.utime(location, 0, 0); // A file that has only just changed is read afresh for each call.

  if (kind === "a URL") {
    const json = await Deno.readFile(location);
    location = running.use(await httpSource((_, response) => response.end(json))).url;
  }
  if (kind === "a query") {
    const postgres = running.use(await Postgres.start({ fsync: "off" }));
    const columns = COLUMNS.map((name) => `${name} ${SQL_TYPES[name] ?? "text"}`).join(", ");
    const statements = [
      `CREATE TABLE trips (${columns})`,
      `\\copy trips FROM '${location}' CSV HEADER`,
      "VACUUM ANALYZE",
    ];
    await postgres.psql(statements.flatMap((statement) => ["-c", statement]));
    save(folder, "trips.sql", "SELECT * FROM trips");
    location = postgres.url;
  }

  const source = kind === "a query" ? { database: "PORTAL_TMS", query: join(folder, "trips.sql") } : location;
  const module = save(folder, "module.json", { getTrip: { ...exampleModule.getTrip, ...isFlat && JOIN, source } });
  const owned = running.move();
  return { module, location, env: { PORTAL_TMS: location }, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}
