// What the tests of the two installers share.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Client } from "../support/client.ts";
import { formatFolder } from "../support/formats.ts";
import { mustRun, until } from "../support/process.ts";
import { mainJob } from "../support/smoke.ts";

const hasOwnNetwork = Object.keys(networkInterfaces()).join() === "lo";
assert(hasOwnNetwork, "these tests use fixed ports, so run them with: deno task test:packages [FILE]");

export const DEFAULT_SERVER = { url: "http://127.0.0.1:8080" };

/** Where the tests move the service to, with `PORTAL_PORT=8090`. */
export const MOVED_SERVER = { url: "http://127.0.0.1:8090" };

/** Lines of a settings file that must stop the service, each with the cause that it must show. */
export const BAD_SETTINGS: [string, RegExp][] = [
  ["PORTAL_PORT=eighty", /'eighty' from env 'PORTAL_PORT' is invalid/],
  ["PORTAL_TLS_CRET=cert.pem", /there is no setting PORTAL_TLS_CRET/],
  ["PORTAL_HOST=192.0.2.1", /cannot listen on 192\.0\.2\.1:8080/],
  ["PORTAL_SYSTEM_NAME=Portal # a note", /line 1: put the comment after PORTAL_SYSTEM_NAME on a line of its own/],
];

/** Gives a way to run steps that build on each other: the first that fails ends the test. */
export function inSteps(test: Deno.TestContext): (name: string, body: () => void | Promise<void>) => Promise<void> {
  return async (name, body) => assert(await test.step(name, body), "the later steps were not run");
}

/** Runs a task that makes one package, and resolves to its path. */
export async function build(task: string, folder: string, ...args: string[]): Promise<string> {
  const output = await mustRun([Deno.execPath(), "task", "-q", task, "--output", folder, ...args], { cwd: ROOT });
  return /^Built (.*)$/m.exec(output)?.[1] ?? assert.fail(output);
}

export function untilHealthy({ url }: { url: string }): Promise<boolean> {
  return until(url, () => Client.at(url).get("/healthz").then(({ ok }) => ok, () => false), 120);
}

/** Checks that `folder` holds every page of the manual, and every file that a page links to, apart from source code. */
export function checkManual(folder: string): void {
  const links = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md")).flatMap((name) => {
    const page = Deno.readTextFileSync(join(folder, "docs", name));
    return [...page.matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, target = ""]) => join("docs", target));
  });
  assert(links.includes("deploy/nginx.conf"));
  const isForDevelopers = (path: string) => /^(src|tests|tools)\/|^CONTRIBUTING/.test(path);
  assert.deepEqual(links.filter((path) => !isForDevelopers(path) && !existsSync(join(folder, path))), []);
}

/** Puts the data of the first release into a data folder. */
export function addReleasedData(folder: string): void {
  for (const name of ["portal.db", "key.secret"]) Deno.copyFileSync(join(formatFolder(1), name), join(folder, name));
}

/** `userList` is the output of `user list --json`. The service must have `PORTAL_LOG_DAYS=36500`. */
export async function checkReleasedData(server: { url: string }, userList: string): Promise<void> {
  const { contents, issuedBy } = JSON.parse(Deno.readTextFileSync(join(formatFolder(1), "record.json")));
  assert.deepEqual(
    userList.trim().split("\n").map((line) => JSON.parse(line)).map((user) => [user.user_id, user.name]),
    contents.users.map((user) => [user.userId, user.name]),
  );
  await mainJob(server);
  const client = Client.at(server.url);
  assert.match(await (await client.get(`/admin/log/${issuedBy}`, await client.passwordSession())).text(), /for ANN/);
}
