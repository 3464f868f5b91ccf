// The commands `key revoke`, `session revoke` and `user` share these functions.
import type { Command } from "commander";
import { describeIssuedBy, type Target } from "../../core/keys/targets.ts";
import type { Portal } from "../../core/portal.ts";
import { openData } from "../common.ts";
import { warn } from "../terminal/output.ts";

/** Adds `revoke ID`, `revoke --caller ID` and `revoke --all`. */
export function revokeCommand(
  parent: Command,
  description: string,
  revoke: (portal: Portal, target: Target) => Promise<void>,
): void {
  parent.command("revoke [id]").description(description)
    .option("--caller <id>", "instead: all that this calling account issued, also if it has been removed")
    .option("--all", "instead: everyone's, as is needed after pg_restore")
    .action(async (id: string | undefined, { caller, all }: { caller?: string; all?: true }, command: Command) => {
      const given = [id, caller, all].filter((choice) => choice !== undefined);
      if (given.length !== 1) command.error("error: give either an id or --caller or --all");
      await using portal = await openData(command);
      if (all) return await revoke(portal, { all });
      await revoke(portal, id ?? { caller: caller ?? "" });
      await noteWhatRemains(portal, id ?? caller ?? "");
    });
}

/**
 * Tells the operator if keys or sessions that `caller` issued to other users are still valid.
 * Deactivating a caller does not end them, and after its password has leaked they are the real danger.
 */
export async function noteWhatRemains(portal: Portal, caller: string): Promise<void> {
  const remains = await describeIssuedBy(portal, caller);
  if (!remains) return;
  const commands = ["key", "session"].map((noun) => `portal-ws ${noun} revoke --caller ${caller}`);
  warn(`note: ${remains} that ${caller} issued still give access. To end them: ${commands.join("; ")}`);
}
