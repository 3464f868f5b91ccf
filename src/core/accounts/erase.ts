// Erasing a user: the account goes, and so do their name, email and network addresses. Log rows stay, with the id.
import { ERASURE_MARK } from "../../store/tables/erasure.ts";
import type { LogRow } from "../../store/tables/log.ts";
import type { LogFilter } from "../../store/tables/log_search.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import { networkOf } from "../guessing/network.ts";
import { forgetReleases } from "../guessing/release.ts";
import { readLogIn } from "../log/history.ts";
import { canonical, isUserId } from "../names.ts";
import type { Portal } from "../portal.ts";
import { findUser } from "./lookup.ts";
import { removeUserIn } from "./save.ts";
import { forgetProblems } from "./sync/state.ts";
import { manage, type Manager, warnOfIdentities } from "./users.ts";

const ERASED = "(erased)";

/** The events whose detail is written by `describeChanges`. It begins with the name and the email, if it has them. */
const FIELD_EVENTS = ["user_add", "user_set", "user_remove"];
const PERSONAL_FIELD = /^(name|email) "|password works from /;
const NAME_OR_EMAIL = /(?:^|, )(?:name|email) "(.*?)"(?: → "(.*?)")?(?=, |$)/gs;

/**
 * Matches the parts of a log row's detail that are not personal. We keep these and drop the rest, because
 * a name may contain quotes and commas, so we cannot tell for certain where it ends.
 */
const IMPERSONAL_FIELD =
  /(?<=^|, )((type|group|active|help desk) ("[^"]*"|\w+)( → ("[^"]*"|\w+))?|new password)(?=[,;] |$)/g;

const ADDRESS_IN_TEXT = /(?:[\da-f]*:[\da-f]*:[\da-f:]*)?\d+(?:\.\d+){3}|[\da-f]*:[\da-f]*:[\da-f:]*(?:\/64)?/gi;

/** What identifies the person, besides their id. */
interface PersonalData {
  /** The person's IP addresses, and the networks that those belong to. */
  addresses: Set<string>;
  namesAndEmails: Set<string>;
}

/** Erases a user's personal data, even if the user was removed earlier. Resolves to the canonical id. */
export function eraseUser(portal: Portal, manager: Manager, id: string): Promise<string> {
  const userId = canonical(id);
  return manage(portal, manager, async (change) => {
    const { tx } = change;
    const user = await findUser(tx, userId);
    if (!user && !await hasExisted(tx, userId)) {
      throw new InputError(`there is no user ${quoted(userId)}, and was none`);
    }
    const networks = await tx.erasure.networksOf(userId);
    if (user) {
      await warnOfIdentities(tx, manager, [{ before: user }]);
      await removeUserIn(change, user);
    }
    // This row comes first, so that it is erased too if an administrator erases their own account.
    await change.log("user_erase", { userId, detail: "name, email and network addresses erased" });

    const data = await personalDataInLog(tx, userId);
    for (const network of networks) data.addresses.add(network);
    // Take the name and email from the account too, since the log may hold them only in shortened form.
    if (user) data.namesAndEmails.add(user.name).add(user.email);
    await eraseFromLog(tx, userId, data);
    await tx.erasure.removeRemains(userId);
    await forgetReleases(tx, data.addresses);
    await forgetProblems(tx);
    // The mark makes SQLite backups leave out free space, where erased data may remain. PostgreSQL backups
    // never hold any.
    if (!portal.store.isShared) await tx.state.set(ERASURE_MARK, true);
    return userId;
  });
}

async function hasExisted(tables: Tables, userId: string): Promise<boolean> {
  if (!isUserId(userId)) return false;
  if (await tables.removedUsers.get(userId)) return true;
  // An earlier release may have removed the user so long ago that only some of their rows are left.
  return (await tables.logSearch.find({ user: userId }, { order: "newest", limit: 1 })).length > 0;
}

/** In a row that someone else caused, such as a getKey call for this user, the address is that caller's. */
const isOwnRequest = ({ caller }: LogRow, userId: string) => [null, userId, "web:setup"].includes(caller);

const describesFields = (row: LogRow, userId: string) => row.userId === userId && FIELD_EVENTS.includes(row.event);

async function personalDataInLog(tx: Tables, userId: string): Promise<PersonalData> {
  const data: PersonalData = { addresses: new Set(), namesAndEmails: new Set() };
  for await (const row of rowsMatching(tx, { user: userId })) {
    if (row.address && isOwnRequest(row, userId)) data.addresses.add(row.address).add(networkOf(row.address));
    if (!describesFields(row, userId)) continue;
    for (const [, ...values] of row.detail.matchAll(NAME_OR_EMAIL)) {
      for (const value of values) if (value) data.namesAndEmails.add(value);
    }
  }
  return data;
}

async function eraseFromLog(tx: Tables, userId: string, { addresses, namesAndEmails }: PersonalData): Promise<void> {
  const withoutAddresses = (text: string) =>
    text.replace(ADDRESS_IN_TEXT, (address) => addresses.has(address) ? ERASED : address);

  await rewriteRows(tx, { user: userId }, (row) => ({
    address: addresses.has(row.address ?? "") ? null : row.address,
    detail: withoutAddresses(describesFields(row, userId) ? withoutPersonalFields(row.detail) : row.detail),
  }));
  await rewriteRows(tx, { events: ["address_release"] }, ({ detail }) => ({ detail: withoutAddresses(detail) }));
  await tx.erasure.refreshSummaries(userId);

  // The person or a back office may have given the name or the email in place of the id.
  for (const text of [...namesAndEmails].map(canonical)) {
    const isSomeonesId = await findUser(tx, text) ?? await tx.removedUsers.get(text);
    if (text === "" || text === userId || isSomeonesId) continue;
    await rewriteRows(tx, { user: text }, (row) => row.userId === text ? { userId: null } : {});
    await tx.erasure.refreshSummaries(text);
  }

  // A request that names nobody, such as a sign-in with a mistyped id, may well be the person's own.
  for (const address of addresses) {
    await rewriteRows(tx, { address }, (row) => row.userId === null && row.caller === null ? { address: null } : {});
    await tx.erasure.refreshSummaries("", address);
  }
}

function withoutPersonalFields(detail: string): string {
  if (!PERSONAL_FIELD.test(detail)) return detail;
  return [ERASED, ...detail.match(IMPERSONAL_FIELD) ?? []].join(", ");
}

async function rewriteRows(tx: Tables, filter: LogFilter, edit: (row: LogRow) => Partial<LogRow>): Promise<void> {
  for await (const row of rowsMatching(tx, filter)) {
    const edited = { ...row, ...edit(row) };
    const isSame = edited.userId === row.userId && edited.address === row.address && edited.detail === row.detail;
    if (!isSame) await tx.erasure.rewriteLogRow(edited);
  }
}

async function* rowsMatching(tx: Tables, filter: LogFilter): AsyncGenerator<LogRow> {
  for await (const rows of readLogIn(tx, filter, { order: "oldest" })) yield* rows;
}
