// Runs in a worker thread. Each message asks for one checkpoint, which copies the write-ahead log into the database.
"use strict";
const { DatabaseSync } = require("node:sqlite");
const { parentPort, workerData: path } = require("node:worker_threads");

/** Returns false if a reader, such as a backup, still needs the log. */
function checkpoint(mode) {
  const db = new DatabaseSync(path);
  try {
    db.exec("PRAGMA busy_timeout = 100; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON");
    if (db.prepare(`PRAGMA wal_checkpoint(${mode})`).get().busy) return false;
    // The first write after a checkpoint syncs the log's new header. We make that write here, and it changes nothing.
    db.exec("BEGIN IMMEDIATE");
    db.exec(`PRAGMA user_version = ${db.prepare("PRAGMA user_version").get().user_version}; COMMIT`);
    return true;
  } finally {
    db.close();
  }
}

parentPort.on("message", (mode) => {
  try {
    parentPort.postMessage({ isComplete: checkpoint(mode) });
  } catch (error) {
    parentPort.postMessage({ failure: error.message });
  }
});
