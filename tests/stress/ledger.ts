import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../support/process.ts";
import { cookieOf } from "../support/soap.ts";

const WORKERS = 8;

export async function each(items, check) {
  for (let at = 0; at < items.length; at += 32) await Promise.all(items.slice(at, at + 32).map(check));
}

/** Issues keys, signs in and out, and notes only what was answered, so that a server can be held to it afterwards. */
export class Ledger {
  ids = [];
  unused = [];
  spent = [];
  open = [];
  closed = [];
  /** The answers that were no success: each one's text, and its SOAP `code` or a page's HTTP `status`. */
  refusals = [];
  #isStopped = false;
  #workers;

  constructor(client, random) {
    const work = async () => {
      for (let round = 0; round < 10_000 && !this.#isStopped; round++) await this.#signInOnce(client, random);
    };
    this.#workers = Promise.allSettled(Array.from({ length: WORKERS }, work));
  }

  async #signInOnce(client, random) {
    const reply = await client.getKey({ no_keys: 2, key_length: 12, key_min: 60 });
    if (reply.code !== 0) return await this.#refused({ code: reply.code, text: reply.xml });
    const [kept, spent] = reply.keys;
    this.ids.push(reply.id);
    this.unused.push(kept);
    if (random(4) === 0) {
      const { id, code, xml } = await client.soap("not XML");
      if (code === 901) await this.#refused({ code, text: xml });
      else this.ids.push(id);
    }

    const signIn = await client.useKey(spent);
    if (signIn.status !== 303) return await this.#refused({ status: signIn.status, text: await signIn.text() });
    const cookie = cookieOf(signIn);
    assert(cookie);
    this.spent.push(spent);
    if (random(2)) return void this.open.push(cookie);

    const signOut = await client.post("/logout", {}, { cookie });
    if (signOut.status >= 400) return await this.#refused({ status: signOut.status, text: await signOut.text() });
    this.closed.push(cookie);
  }

  async #refused(refusal) {
    this.refusals.push(refusal);
    await sleep(10);
  }

  /** Resolves when sign-ins that began after this call have gone all the way. */
  async goesOn() {
    const wanted = this.closed.length + WORKERS;
    await until("the load to go on", () => this.closed.length > wanted);
  }

  /** Resolves to what the workers threw. */
  async stop() {
    this.#isStopped = true;
    return (await this.#workers).flatMap(({ reason }) => reason ?? []);
  }

  async [Symbol.asyncDispose]() {
    await this.stop();
  }

  get secrets() {
    return [...this.unused, ...this.spent, ...[...this.open, ...this.closed].map((cookie) => cookie.split("=")[1])];
  }

  /** Fails if anything that was answered is lost, or anything that had ended is back. It spends the unused keys. */
  async assertKept(client, folder) {
    await each(this.unused, async (key) => assert.equal((await client.useKey(key)).status, 303));
    await each(this.spent, async (key) => assert.match(await (await client.useKey(key)).text(), /already been used/));
    await each(this.open, async (cookie) => assert(await client.isSignedIn({ cookie })));
    await each(this.closed, async (cookie) => assert(!await client.isSignedIn({ cookie })));

    using db = new DatabaseSync(join(folder, "portal.db"), { readOnly: true });
    assert.equal(db.prepare("PRAGMA integrity_check").get().integrity_check, "ok");
    const logged = db.prepare("SELECT count(*) AS n FROM log WHERE response_id IN (SELECT value FROM json_each(?))");
    assert.equal(logged.get(JSON.stringify(this.ids)).n, this.ids.length);
  }
}
