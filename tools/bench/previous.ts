// The previous release, taken from the repository's history, on the same data as `fill` makes for this one.
import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { hashToken } from "../../src/core/random.ts";
import { DAY_MS } from "../../src/text/time.ts";
import { listening, type Server, tempDir } from "../../tests/support/process.ts";
import { RELEASES, unpackRelease } from "../../tests/support/releases.ts";
import { PASSWORD } from "../../tests/support/soap.ts";
import { ENVIRONMENT } from "../runtime.ts";
import { FEW_USERS, userIdOf } from "./data.ts";

export interface PreviousRelease extends Disposable {
  /** The standard output of a command that must succeed. */
  run(args: string[]): Promise<string>;
  serve(args?: string[], env?: Record<string, string>): Promise<Server>;
}

export async function previousRelease(): Promise<PreviousRelease> {
  using opening = new DisposableStack();
  const release = opening.use(await unpackRelease(RELEASES.at(-1)?.commit ?? ""));
  const folder = opening.use(tempDir()).path;
  const run = async (args: string[], stdin?: string) => {
    const { code, stdout, stderr } = await release.start([...args, "--data", folder], { stdin }).finished;
    assert.equal(code, 0, stderr);
    return stdout;
  };

  const userIds = Array.from({ length: FEW_USERS }, (_, number) => userIdOf(number));
  const file = join(folder, "users.csv");
  Deno.writeTextFileSync(
    file,
    ["user_id,email,group", ...userIds.map((id) => `${id},${id}@example.com,ACME`)].join("\n"),
  );
  await run(["group", "add", "ACME", "--restrict", "owner=ACME,BETA"]);
  await run(["user", "import", file]);
  for (const [id, type] of [["ERP", "W"], ["ADMIN", "A"]] as const) {
    await run(["user", "add", id, "--type", type, "--password-stdin"], PASSWORD);
  }
  addSessions(folder, userIds);

  const resources = opening.move();
  return {
    run,
    serve: (args = [], env = {}) =>
      listening(
        release.start(["serve", "--port", "0", "--data", folder, ...args], { env: { ...ENVIRONMENT, ...env } }),
      ),
    [Symbol.dispose]: () => resources.dispose(),
  };
}

/** The load needs tokens that it can spell, and no command makes such sessions. */
function addSessions(folder: string, userIds: string[]): void {
  using db = new DatabaseSync(join(folder, "portal.db"));
  const insert = db.prepare(
    `INSERT INTO sessions (token_hash, session_id, user_id, address, started_at_ms, ends_at_ms)
     VALUES (?, ?, ?, '192.0.2.2', ?, ?)`,
  );
  for (const id of userIds) {
    insert.run(hashToken(`token-of-${id}`), crypto.randomUUID(), id, Date.now(), Date.now() + DAY_MS);
  }
}
