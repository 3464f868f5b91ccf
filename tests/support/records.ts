// A service with a module, and sources for it.
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { createApp } from "../../src/app.ts";
import { blankUser } from "../../src/core/accounts/fields.ts";
import type { Portal } from "../../src/core/portal.ts";
import { LIMITS, type Limits } from "../../src/core/records/limits.ts";
import { loadModules } from "../../src/core/records/module.ts";
import { METHODS } from "../../src/soap/methods/mod.ts";
import { soapMethod } from "../../src/soap/records/method.ts";
import { ROOT } from "../../tools/runtime.ts";
import type { Fixture } from "./fixture.ts";
import { credentials, envelope, escape, type Reply } from "./soap.ts";

export const EXAMPLE_MODULE: string = join(ROOT, "examples/ttm/module.json");

/** Writes text or bytes as they are, and anything else as JSON. Returns the file's path. */
export function save(folder: string, name: string, content: unknown): string {
  const path = join(folder, name);
  if (content instanceof Uint8Array) Deno.writeFileSync(path, content);
  else Deno.writeTextFileSync(path, typeof content === "string" ? content : JSON.stringify(content));
  return path;
}

export function useModule(f: Fixture, path: string, limits: Partial<Limits> = {}): void {
  const declared = loadModules([path], [], { ...LIMITS, settleMs: 0, ...limits });
  f.app = createApp(f.service, [...METHODS, ...declared.map(soapMethod)]);
}

/** Declares `getOrder`, whose source is orders.json in the data folder unless `settings` name another. */
export function declareOrders(f: Fixture, settings: object = {}, limits?: Partial<Limits>): void {
  const fields = { ref: "string", owner: "string" };
  const getOrder = { source: "orders.json", record: "order", fields, ...settings };
  useModule(f, save(f.folder.path, "module.json", { getOrder }), limits);
}

/**
 * What getOrder makes of a file: the XML of its records, or else the code and the log's detail. The file has no
 * extension, so its content decides how it is read.
 */
export async function servedFrom(f: Fixture, content: unknown, settings: object = {}, caller = "ERP"): Promise<string> {
  save(f.folder.path, "export", content);
  declareOrders(f, { source: "export", ...settings });
  const reply = await f.soap(callOf("getOrder", {}, caller));
  return reply.code === 0 ? recordsIn(reply) ?? "" : `${reply.code} ${(await f.lastRow())?.detail}`;
}

/** Adds or changes the account LIMITED, which has the sample password and these restrictions. */
export async function restrictCaller({ store }: Portal, restrictions: Record<string, string[]>): Promise<void> {
  await store.write(async (tx) => {
    await tx.groups.save({ name: "LIMITED", restrictions: new Map(Object.entries(restrictions)) });
    const passwordHash = (await tx.users.get("ERP"))?.passwordHash ?? null;
    await tx.users.save({ ...blankUser("LIMITED"), group: "LIMITED", passwordHash });
  });
}

export function callOf(method: string, fields: Record<string, string> = {}, caller = "ERP", version?: string): string {
  const content = Object.entries(fields).map(([name, value]) => `<${name}>${escape(value)}</${name}>`);
  return envelope(`<${method}>${content.join("")}</${method}>`, credentials(caller), version);
}

/** The XML that follows responseHdr. */
export const recordsIn = ({ xml }: Reply): string | undefined =>
  /<\/responseHdr>([^]*)<\/[\w:]+Response>/.exec(xml)?.[1];

/** The text of each element of this name. */
export const textsOf = ({ xml }: Reply, name: string): string[] =>
  [...xml.matchAll(new RegExp(`<${name}>([^<]*)</`, "g"))].map(([, text = ""]) => text);

/** A stand-in for a transport system, on loopback. */
export async function httpSource(answer: RequestListener): Promise<{ url: string; asked: string[] } & AsyncDisposable> {
  const asked: string[] = [];
  const server = createServer((request, response) => {
    asked.push(request.url ?? "");
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    asked,
    async [Symbol.asyncDispose]() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
