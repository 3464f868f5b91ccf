import type { Command } from "commander";
import { eraseUser } from "../../core/accounts/erase.ts";
import { openData } from "../common.ts";
import { say, warn } from "../terminal/output.ts";
import { noteWhatRemains } from "./revoking.ts";
import { tellingConsequences } from "./user_selection.ts";

export function userEraseCommand(user: Command): void {
  const command = user.command("erase <id>")
    .description("remove a user, and take their name, email and network addresses out of the log");
  command.action(async (id: string) => {
    await using portal = await openData(command);
    const userId = await tellingConsequences((manager) => eraseUser(portal, manager, id));
    say(`Erased ${userId}. Their rows in the log stay, with the id.`);
    warn("note: earlier backups, and copies of the log, still hold what was erased");
    await noteWhatRemains(portal, userId);
  });
}
