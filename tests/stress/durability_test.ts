// Once its gate is in use, a server syncs its commits on another thread. These tests watch the system calls, and make
// the disk slow or failing.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { Mishaps } from "../support/mishaps.ts";
import { Inbox, RelyingParty } from "../support/oidc.ts";
import { Child, serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";

const WAL_WRITE = /^pwrite64\(\d+<.*-wal>/;
const WAL_SYNC = /^f(data)?sync\(\d+<.*-wal>.* = 0/;

/** The system calls of all the server's threads while `act` runs, each with the lines at which it began and ended. */
async function trace(server, folder, act) {
  const file = join(folder, "trace");
  const calls = "trace=pwrite64,fsync,fdatasync,write,writev,sendto,sendmsg";
  await using strace = new Child([
    "strace",
    "-f",
    "-y",
    "-s",
    "5000",
    "-e",
    calls,
    "-o",
    file,
    "-p",
    String(server.pid),
  ]);
  await until("strace to attach", () => strace.stderr.includes("attached"));
  await act();
  await strace.stop();

  const [found, unfinished] = [[], new Map()];
  for (const [at, line] of Deno.readTextFileSync(file).split("\n").entries()) {
    const [, thread, text = ""] = /^(\d+) +(.*)/.exec(line) ?? [];
    const call = text.startsWith("<...") && unfinished.get(thread);
    if (call) Object.assign(call, { text: call.text + text, ended: at });
    else found.push({ text, isMainThread: thread === String(server.pid), began: at, ended: at });
    if (text.endsWith("<unfinished ...>")) unfinished.set(thread, found.at(-1));
  }
  return found;
}

/** A sync must begin after the row is written, and end before `sent` begins to leave. */
function assertSyncedBefore(calls, rowText, sent) {
  const written = calls.find(({ text }) => WAL_WRITE.test(text) && text.includes(rowText));
  const left = calls.find(({ text }) => !text.startsWith("pwrite64") && text.includes(sent));
  assert(written && left, `${rowText} was not both written and sent`);
  const isBetween = ({ text, began, ended }) => WAL_SYNC.test(text) && written.ended < began && ended < left.began;
  assert(calls.some(isBetween), `no sync lies between lines ${written.ended} and ${left.began}`);
}

/** Asks the gate, and then makes a write, with which the server begins to sync in the background. */
async function useGate(client) {
  assert(await client.isSignedIn(await client.keySession()));
  await client.key();
}

Deno.test("before the gate is in use, each answer leaves only after its commit is synced", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  let replies;
  const calls = await trace(server, folder.path, async () => {
    replies = await Promise.all(Array.from({ length: 20 }, () => client.getKey()));
  });
  for (const { id } of replies) assertSyncedBefore(calls, id, `<response_id>${id}`);
});

Deno.test("each answer and each logout notice leaves only after its commit is synced in the background", async () => {
  using mishaps = await Mishaps.prepare();
  using folder = await sampleFolder();
  await using inbox = new Inbox();
  await using server = await serve(folder.path, ["--public-url", "http://portal.test"], { env: mishaps.env });
  const client = Client.at(server.url);
  const uris = `--redirect-uri https://wiki.test/callback --logout-uri ${inbox.uri}`;
  const [{ client_secret }] = await new Cli(folder.path).json(
    `app add wiki --allow-everyone --generate-secret ${uris}`,
  );
  await useGate(client);
  const ann = await client.keySession();
  await new RelyingParty(client, "wiki", client_secret).signIn(ann);

  let replies;
  const calls = await trace(server, folder.path, async () => {
    replies = await Promise.all(Array.from({ length: 20 }, () => client.getKey()));
    // The server looks for due notices twice a second, so it sees this sign-out before the sync is done.
    mishaps.slowSyncs(700);
    await client.post("/logout", {}, ann);
    await until("the notice", () => inbox.tokens.length > 0);
    mishaps.slowSyncs(0);
  });
  for (const { id } of replies) assertSyncedBefore(calls, id, `<response_id>${id}`);
  assertSyncedBefore(calls, "sign_out", "logout_token=");
});

Deno.test("the thread that answers the gate never syncs, not even at a checkpoint", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  await useGate(client);
  const sizeOf = (name) => statSync(join(folder.path, name)).size;
  const sizeBefore = sizeOf("portal.db");

  const calls = await trace(server, folder.path, async () => {
    await until("a checkpoint", async () => {
      await client.getKey({ no_keys: 99 });
      return sizeOf("portal.db") > sizeBefore;
    });
    await client.key();
  });
  const syncs = calls.filter(({ text }) => /^f(data)?sync/.test(text));
  assert(syncs.some(({ text }) => text.includes("portal.db>")), "the database itself was never synced");
  assert.deepEqual(syncs.filter(({ isMainThread }) => isMainThread), []);
  assert(sizeOf("portal.db-wal") < 20e6, "the log has not begun anew");
});

Deno.test("a failed sync is an unknown outcome, and nothing is acknowledged until the log has been replaced", async () => {
  using mishaps = await Mishaps.prepare();
  using folder = await sampleFolder();
  await using server = await serve(folder.path, [], { env: mishaps.env });
  const client = Client.at(server.url);
  await useGate(client);
  const [session, first, second] = [await client.keySession(), await client.key(), await client.key()];
  // SQLite writes new random salts into the header whenever it begins the log anew.
  const logHeader = () => Deno.readFileSync(join(folder.path, "portal.db-wal")).slice(0, 32).toHex();
  const headerBefore = logHeader();

  mishaps.fail({ calls: ["sync"], under: folder.path, error: "EIO" });
  assert.match(await (await client.useKey(first)).text(), /the outcome is unknown/);
  // From here on the log can be synced, and only the database cannot. The gap in the log must still stop every write.
  mishaps.fail({ calls: ["write"], under: join(folder.path, "portal.db$"), error: "EIO" });
  assert.match(await (await client.useKey(second)).text(), /nothing was done/);
  assert.deepEqual([(await client.getKey()).code, (await client.get("/healthz")).status], [901, 503]);
  assert(await client.isSignedIn(session));

  mishaps.mend();
  assert.equal((await client.useKey(second)).status, 303);
  assert.notEqual(logHeader(), headerBefore);
});
