import type { Command } from "commander";
import { userRecord } from "../../core/accounts/fields.ts";
import type { KeptPassword } from "../../core/accounts/old_passwords.ts";
import { whoIsMeant } from "../../core/accounts/people.ts";
import { formatRules } from "../../core/accounts/restrictions.ts";
import { type AccountStatus, accountStatusOf } from "../../core/accounts/account_status.ts";
import { unusualSettings } from "../../core/accounts/settings.ts";
import { unlockUser } from "../../core/accounts/users.ts";
import { describeCode } from "../../core/codes.ts";
import { releaseAddress } from "../../core/guessing/release.ts";
import { logRecord, type LogRow } from "../../core/log/history.ts";
import { plainNetwork } from "../../http/addresses.ts";
import { counted } from "../../text/plain.ts";
import { utcTime } from "../../text/time.ts";
import { CommandError, jsonOption, openData, operator, timeOrNull, withExamples } from "../common.ts";
import { whyNotOne } from "./user_selection.ts";
import { printFacts, printJson, say, warn } from "../terminal/output.ts";

/** Adds the commands `user show` and `user unlock`. */
export function userStatusCommands(user: Command): void {
  const show = user.command("show <who>").description("show one user, found by id, name or email")
    .addOption(jsonOption());
  withExamples(show, "portal-ws user show JSMITH", 'portal-ws user show "mary okafor"').action(
    async (who: string, { json }: { json?: true }) => {
      await using portal = await openData(show);
      const meant = await whoIsMeant(portal, who);
      if (typeof meant !== "string") throw new CommandError(whyNotOne(who, meant));
      const status = await accountStatusOf(portal, meant);
      if (json) printJson([statusRecord(status)]);
      else printStatus(status);
    },
  );

  const unlock = user.command("unlock [id]").description("forgive a user's wrong passwords and keys")
    .option("--address <address>", "also, or instead: forgive all that came from this address");
  withExamples(unlock, "portal-ws user unlock JSMITH", "portal-ws user unlock --address 192.0.2.7").action(
    async (id: string | undefined, { address }: { address?: string }) => {
      if (id === undefined && address === undefined) unlock.error("error: give an id, --address or both");
      const network = address === undefined ? undefined : plainNetwork(address);
      if (address !== undefined && !network) unlock.error("error: --address must be an IP address");
      await using portal = await openData(unlock);
      if (id !== undefined) say(`Unlocked ${(await unlockUser(portal, operator(), id)).userId}.`);
      if (network) return say(`Released ${await releaseAddress(portal, operator(), network)}.`);

      for (const from of (await accountStatusOf(portal, id ?? "")).throttledFrom) {
        warn(
          `note: ${from} may still be blocked as an address. To release it: portal-ws user unlock --address ${from}`,
        );
      }
    },
  );
}

function statusRecord(status: AccountStatus): Record<string, unknown> {
  const { user, oldPasswords, hasSecondFactor, liveSessions, liveKeys, attempts, throttledFrom } = status;
  return {
    ...userRecord(user),
    restrictions: Object.fromEntries(user.restrictions),
    help_desk: user.helpDesk,
    allow_from: user.allowFrom,
    for_groups: user.forGroups,
    return_url: user.returnUrl,
    has_password: user.passwordHash !== null,
    second_factor: hasSecondFactor,
    old_passwords: oldPasswords.map(({ endsAtMs, uses }) => ({
      ends: utcTime(endsAtMs),
      uses: uses.map(({ address, usedAtMs }) => ({ address, last_used: utcTime(usedAtMs) })),
    })),
    last_sign_in: timeOrNull(user.signedInAtMs),
    sessions: liveSessions,
    keys: liveKeys,
    throttled_from: throttledFrom,
    latest: attempts.map((row) => logRecord(row, "iso")),
  };
}

function printStatus(status: AccountStatus): void {
  const { user, oldPasswords, hasSecondFactor, liveSessions, liveKeys, attempts, throttledFrom } = status;
  printFacts({
    "User ID": user.userId,
    "Name": user.name,
    "Email": user.email,
    "Type": user.type,
    "Status": user.active ? "active" : `inactive${user.deactivatedBySync ? ", by a sync" : ""}`,
    "Group": user.group ?? "none",
    "Restrictions": user.restrictions.size > 0 ? formatRules(user.restrictions) : "none: sees everything",
    "Password": user.passwordHash ? (hasSecondFactor ? "set, with a second factor" : "set") : "none",
    ...unusualSettings(user),
    "Old password": oldPasswords.flatMap(describeKept),
    "Last sign-in": timeOrNull(user.signedInAtMs) ?? "never",
    "Live": `${counted(liveSessions, "session")}, ${counted(liveKeys, "unused key")}`,
    "Throttled": throttledFrom.map((address) => `turned away at ${address} within the last 5 minutes`),
    "Latest": attempts.map(describeAttempt),
  });
}

function describeKept({ endsAtMs, uses }: KeptPassword): string[] {
  const lines = uses.map(({ address, usedAtMs }) => `last used at ${utcTime(usedAtMs)} from ${address}`);
  return [`works for calls until ${utcTime(endsAtMs)}`, ...lines.length > 0 ? lines : ["not used since the change"]];
}

function describeAttempt({ atMs, event, code, detail }: LogRow): string {
  return `${utcTime(atMs)}  ${event}: ${code ? `refused with ${code}, ` : ""}${detail || describeCode(code)}`;
}
