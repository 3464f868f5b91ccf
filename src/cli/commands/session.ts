import type { Command } from "commander";
import { revokeSessions } from "../../core/sessions/end.ts";
import { listSessions } from "../../core/sessions/sessions.ts";
import { counted } from "../../text/plain.ts";
import { utcTime } from "../../text/time.ts";
import { jsonOption, openData, operator, withExamples } from "../common.ts";
import { revokeCommand } from "./revoking.ts";
import { printListing, say } from "../terminal/output.ts";

export function sessionCommand(program: Command): void {
  const session = withExamples(
    program.command("session").description("list and end sessions"),
    "portal-ws session list",
    "portal-ws session revoke JSMITH",
  );

  session.command("list").description("list the live sessions").addOption(jsonOption()).action(
    async (options, command: Command) => {
      await using portal = await openData(command);
      const rows = (await listSessions(portal)).map((session) => ({
        user_id: session.userId,
        signed_in_with: session.keyHash ? "key" : "password",
        address: session.address,
        started: utcTime(session.startedAtMs),
        ends: utcTime(session.endsAtMs),
        session_id: session.sessionId,
      }));
      printListing(rows, options, "There are no live sessions.");
    },
  );

  revokeCommand(session, "end the sessions of a user, or one session_id", async (portal, target) => {
    say(`Ended ${counted(await revokeSessions(portal, operator(), target), "session")}.`);
  });
}
