import assert from "node:assert/strict";
import { join } from "node:path";
import { loadKeySecret } from "../../src/store/data_folder.ts";
import { tempDir } from "../support/process.ts";
import { SyncRecorder } from "../support/syncs.ts";

Deno.test("a new key.secret is synced to disk, with its name, before it is used", () => {
  using folder = tempDir();
  using syncs = new SyncRecorder(folder.path);
  loadKeySecret(folder.path);
  assert(syncs.hasSyncedFile(join(folder.path, "key.secret")), "the file was not synced");
  assert(syncs.hasSyncedName("key.secret"), "its folder was not synced");
});
