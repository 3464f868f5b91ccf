// What the recorder of a stored format and its test share.
import { hash } from "node:crypto";
import { join } from "node:path";
import { listGroups } from "../../src/core/accounts/groups.ts";
import { publishedKeys } from "../../src/core/apps/oidc/signing_keys.ts";
import { auditTrailOf, logRecord, searchLog } from "../../src/core/log/history.ts";
import { listKeys } from "../../src/core/keys/issue.ts";
import { overviewOf } from "../../src/core/log/overview.ts";
import type { Portal } from "../../src/core/portal.ts";
import { listSessions } from "../../src/core/sessions/sessions.ts";
import { listUsers } from "../../src/core/accounts/users.ts";
import { ROOT } from "../../tools/runtime.ts";
import { ADDRESS } from "./fixture.ts";

export const formatFolder = (format: number): string => join(ROOT, "tests", "fixtures", `format_${format}`);

/** All that can be read from the data, as plain JSON. Old records must stay a part of it, so only ever add fields. */
export async function contentsOf(portal: Portal, issuedBy: string): Promise<unknown> {
  const search = (filter = {}) => searchLog(portal, filter, { order: "oldest", limit: 10_000 });
  const log = (await search()).map((row) => Object.values(logRecord(row, "iso")).slice(0, 9));
  const { hours, causes } = await overviewOf(portal);
  const contents = {
    users: await listUsers(portal),
    groups: await listGroups(portal),
    keys: await listKeys(portal),
    sessions: await listSessions(portal),
    log: { rows: log.length, sha256: hash("sha256", JSON.stringify(log)) },
    foundInFirstBlock: await search({ user: "GONE" }),
    trail: await auditTrailOf(portal, issuedBy),
    overview: { hours: hours.slice(-3), causes },
    apps: await portal.store.read.apps.list(),
    clientSessions: await portal.store.read.clientSessions.due({}, Number.MAX_SAFE_INTEGER, 10),
    signingKeys: (await portal.store.read.apps.list()).length > 0 ? await publishedKeys(portal) : undefined,
    oldPasswords: await portal.store.read.oldPasswords.listLive("ERP", portal.now()),
    browserApps: await portal.store.read.browserApps.all(),
    knownAddress: await portal.store.read.knownAddresses.has("ERP", ADDRESS, "password"),
  };
  return JSON.parse(JSON.stringify(contents, (_, value) => value instanceof Map ? Object.fromEntries(value) : value));
}
