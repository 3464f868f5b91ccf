// A backup knows nothing of what was spent, ended or withdrawn after it was made. A restore makes up for that.
import { restore, type Restored } from "../../store/backups.ts";
import type { Location } from "../../store/connection.ts";
import { hasKeySecret, loadKeySecret } from "../../store/data_folder.ts";
import type { Replaced, Secrets, StoredSecret } from "../../store/replaced_data.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { withdrawSetupLinks } from "../accounts/setup.ts";
import { keepCurrentSigningKeys } from "../apps/oidc/signing_keys.ts";
import { revokeKeysIn } from "../keys/revoke.ts";
import { type Actor, changeIn } from "../log/write.ts";
import { usersWithUnreadableSecondFactor } from "../second_factor/manage.ts";

/** Restores a backup without its keys and sessions. The warnings tell of secrets that work again, or no longer. */
export async function restoreData(
  location: Location,
  actor: Actor,
  file: string,
): Promise<Restored & { warnings: string[] }> {
  let warnings: string[] = [];
  const restored = await restore(location, file, async (tx, secrets, replaced) => {
    const change = changeIn(tx, Date, actor);
    await revokeKeysIn(change, {}, "a backup was restored");
    await tx.keys.removeAll();
    await tx.sessions.remove({});
    await withdrawSetupLinks(tx);
    if (typeof replaced === "object") {
      await keepCurrentSigningKeys(tx, replaced.signingKeys);
      // The applications' cookies are still in people's browsers, whatever the backup knows.
      for (const opened of replaced.browserApps) await tx.browserApps.save(opened);
    }
    warnings = [...describeOldSecrets(secrets, replaced), ...await describeClosedSecondFactors(tx, location)];
    await change.log("restore", { detail: [`from ${file}`, "keys and sessions dropped", ...warnings].join("; ") });
  });
  return { ...restored, warnings };
}

async function describeClosedSecondFactors(tx: Tables, { folder }: Location): Promise<string[]> {
  const userIds = await usersWithUnreadableSecondFactor(tx, () => hasKeySecret(folder) ? loadKeySecret(folder) : "");
  if (userIds.length === 0) return [];
  return [
    `the second factor of ${userIds.join(", ")} was set up under another key.secret, so no password signs them in. ` +
    `Copy that file into ${folder}, or for each run "user set ID --reset-second-factor"`,
  ];
}

function describeOldSecrets(restored: Secrets, replaced: Replaced): string[] {
  if (replaced === undefined) return [];
  if (replaced === "unreadable") {
    return [
      "the replaced database could not be read, so nothing was compared. " +
      "Replace again any password, client secret or signing key that you replaced after this backup was made",
    ];
  }
  const { ofAccounts, ofApps } = replaced.secrets;
  // An installation that was only just started has replaced no secret.
  if (ofAccounts.length + ofApps.length === 0) return [];

  const warnings = [];
  const apps = ownersOfOld(restored.ofApps, ofApps);
  if (apps) warnings.push(`an old client secret works again for ${apps}: replace it with "app set --generate-secret"`);
  const accounts = ownersOfOld(restored.ofAccounts, ofAccounts);
  if (accounts) warnings.push(`an old password works again for ${accounts}: replace it with "user set"`);
  return [...warnings, ...describeChangedSecondFactors(restored, replaced.secrets)];
}

function describeChangedSecondFactors(restored: Secrets, replaced: Secrets): string[] {
  const warnings = [];
  const old = ownersOfOld(restored.secondFactors, replaced.secondFactors);
  if (old) warnings.push(`an old second factor works again for ${old}: end it with "user set --reset-second-factor"`);

  const ownersOf = (secrets: StoredSecret[]) => new Set(secrets.map(({ owner }) => owner));
  const withPasswordAlone = ownersOf(restored.ofAccounts).difference(ownersOf(restored.secondFactors));
  const lost = [...withPasswordAlone.intersection(ownersOf(replaced.secondFactors))].sort().join(", ");
  if (lost) warnings.push(`the second factor of ${lost} is not in this backup: they must turn it on again`);
  return warnings;
}

/** Lists the owners of the restored secrets that had stopped working in the replaced database. */
function ownersOfOld(restored: StoredSecret[], replaced: StoredSecret[]): string {
  const identify = ({ owner, hash }: StoredSecret) => `${hash} ${owner}`;
  const working = new Set(replaced.map(identify));
  const owners = restored.filter((secret) => !working.has(identify(secret))).map(({ owner }) => owner);
  return [...new Set(owners)].sort().join(", ");
}
