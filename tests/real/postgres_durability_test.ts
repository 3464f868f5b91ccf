import assert from "node:assert/strict";
import { PostgresWriter } from "../../src/store/postgres/writer.ts";
import { Postgres } from "../support/postgres.ts";

Deno.test("a commit waits for the disk whatever the server's default is, and a stricter default stays", async () => {
  await using postgres = await Postgres.start();
  for (const [serverDefault, expected] of [["off", "on"], ["remote_apply", "remote_apply"]]) {
    await postgres.psql(["-c", `ALTER DATABASE postgres SET synchronous_commit = ${serverDefault}`]);
    assert.equal(await postgres.value("SHOW synchronous_commit"), serverDefault);

    await using writer = new PostgresWriter(postgres.url, { lockWaitMs: 1000 });
    await writer.begin();
    assert.equal(await writer.value("SELECT current_setting('synchronous_commit')"), expected);
    await writer.commit();
  }
});
