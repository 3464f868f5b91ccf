// What a team would write instead: getTrip on node-soap, under Node. It checks no caller and no type, and logs nothing.
//
//     node records.mjs WSDL_FILE SOURCE
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import { parse } from "csv-parse/sync";
import postgres from "postgres";
import soap from "soap";

const [wsdlFile, source] = process.argv.slice(2);

const database = source.startsWith("postgres:") && postgres(source, {
  types: { date: { from: [1082, 1114], parse: (text) => text.replace(" ", "T") } },
});

// As in portal-ws, a file is parsed once, and a URL or a database asked for each call.
let kept;
async function readTrips() {
  if (database) return nest(await database`SELECT * FROM trips`);
  if (source.startsWith("http:")) return await (await fetch(source)).json();
  if (source.endsWith(".csv")) return kept ??= nest(parse(readFileSync(source), { columns: true }));
  return kept ??= JSON.parse(readFileSync(source, "utf8"));
}

function findOrAdd(list, key, value, make) {
  return list.find((element) => element[key] === value) ?? list[list.push(make()) - 1];
}

function nest(rows) {
  const trips = new Map();
  for (const row of rows) {
    const { trip_ref, trip_date, stop_no, town, postcode, planned_arrival } = row;
    if (!trips.has(trip_ref)) {
      const vehicle = { registration: row.registration, type: row.type };
      trips.set(trip_ref, { trip_ref, trip_date, status: row.trip_status, vehicle, stop: [] });
    }
    const newStop = () => ({ stop_no, town, postcode, planned_arrival, order: [] });
    const stop = findOrAdd(trips.get(trip_ref).stop, "stop_no", stop_no, newStop);

    const { order_ref, owner, warehouse, status, delivery_date, customer_name, weight_kg } = row;
    const order = findOrAdd(stop.order, "order_ref", order_ref, () => (
      { order_ref, owner, warehouse, status, delivery_date, customer_name, weight_kg, order_detail: [], pallet: [] }
    ));
    const { line_no, product, description, quantity, sscc, pallet_type, pallet_kg, stackable } = row;
    if (line_no) findOrAdd(order.order_detail, "line_no", line_no, () => ({ line_no, product, description, quantity }));
    if (sscc) findOrAdd(order.pallet, "sscc", sscc, () => ({ sscc, pallet_type, weight_kg: pallet_kg, stackable }));
  }
  return [...trips.values()];
}

async function getTrip() {
  const trip = await readTrips();
  const responseHdr = {
    response_id: crypto.randomUUID(),
    response_datestamp: new Date().toISOString(),
    response_code: 0,
    response_code_desc: "OK",
    record_count: trip.length,
  };
  return { responseHdr, trip };
}

const server = createServer().listen(0, "127.0.0.1");
const service = { PortalWebService: { PortalSoap: { getTrip }, PortalSoap12: { getTrip } } };
soap.listen(server, "/soap", service, readFileSync(wsdlFile, "utf8"), () => {
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
