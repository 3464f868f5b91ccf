import type { Command } from "commander";
import { KEY_OPTION_NAMES, KEY_OPTIONS } from "../../core/codes.ts";
import { issueKeys, type KeyRequest, listKeys } from "../../core/keys/issue.ts";
import { revokeKeys } from "../../core/keys/revoke.ts";
import { signInLink } from "../../http/site.ts";
import { counted } from "../../text/plain.ts";
import { utcTime } from "../../text/time.ts";
import { jsonOption, openData, operator, wholeNumber, withExamples } from "../common.ts";
import { revokeCommand } from "./revoking.ts";
import { publicUrlOption } from "../serve/options.ts";
import { printJson, printListing, say, warn } from "../terminal/output.ts";

const LINK_EXAMPLE = "portal-ws key issue JSMITH --key-min 60 --key-length 20 --public-url https://portal.example.com";

export function keyCommand(program: Command): void {
  const key = withExamples(
    program.command("key").description("issue, list and revoke one-time keys"),
    LINK_EXAMPLE,
    "portal-ws key revoke JSMITH",
  );

  const issue = withExamples(key.command("issue <id>"), LINK_EXAMPLE).description(
    "print new keys for a user, one a line; with --public-url, their links",
  );
  const options = KEY_OPTION_NAMES.map((name) => {
    const { min, max, meaning } = KEY_OPTIONS[name];
    const option = issue.createOption(`--${name.replace("_", "-")} <number>`, `${meaning}, ${min} to ${max}`);
    issue.addOption(option.argParser(wholeNumber(min, max)).default(KEY_OPTIONS[name].default));
    return { name, attribute: option.attributeName() };
  });
  issue.addOption(publicUrlOption()).addOption(jsonOption()).action(async (id: string, given) => {
    const request: KeyRequest = { user_id: id };
    for (const { name, attribute } of options) request[name] = given[attribute];
    await using portal = await openData(issue, { needsSecret: true });
    const { keys, entry } = await issueKeys(portal, operator(), request);
    const expires = utcTime(entry.keysExpireAtMs ?? 0);
    const rows = keys.map((key) => ({
      user_id: entry.userId,
      key,
      link: given.publicUrl ? signInLink(given.publicUrl, entry.userId ?? "", key) : null,
      expires,
      response_id: entry.responseId,
    }));
    if (given.json) return printJson(rows);
    for (const { key, link } of rows) say(link ?? key);
    warn(`${counted(keys.length, "key")} for ${entry.userId}, valid until ${expires}.`);
  });

  key.command("list").description("list the unused keys, a line for each request").addOption(jsonOption())
    .action(async (options, command: Command) => {
      await using portal = await openData(command);
      const rows = (await listKeys(portal)).map(({ userId, count, expiresAtMs, issuedBy }) => (
        { user_id: userId, keys: count, expires: utcTime(expiresAtMs), response_id: issuedBy }
      ));
      printListing(rows, options, "There are no unused keys.");
    });

  revokeCommand(key, "revoke the unused keys of a user, or of one response_id", async (portal, target) => {
    say(`Revoked ${counted(await revokeKeys(portal, operator(), target), "key")}.`);
  });
}
