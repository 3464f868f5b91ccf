import { type Command, InvalidArgumentError, Option } from "commander";
import { refuseInvalidPassword, weaknessOf } from "../../core/accounts/password_rules.ts";
import { canonical } from "../../core/names.ts";
import { generatePassword } from "../../core/guessing/password_hash.ts";
import { needsPassword, type UserFields, userRecord } from "../../core/accounts/fields.ts";
import { keptPasswordsOf } from "../../core/accounts/old_passwords.ts";
import { addUser, getUser, listUsers, removeUser, setUser } from "../../core/accounts/users.ts";
import { resetSecondFactor } from "../../core/second_factor/manage.ts";
import { parseAge, utcTime } from "../../text/time.ts";
import { collect, dataFolderOf, jsonOption, notingNewData, openData, operator, withExamples } from "../common.ts";
import { readPassword } from "../terminal/password_input.ts";
import { userEraseCommand } from "./user_erase.ts";
import { filterOf, type FilterOptions, tellingConsequences, withFilterOptions } from "./user_selection.ts";
import { noteWhatRemains } from "./revoking.ts";
import { printListing, say, warn } from "../terminal/output.ts";
import { userFileCommands } from "./user_files.ts";
import { userStatusCommands } from "./user_status.ts";

interface UserOptions extends Omit<UserFields, "forGroups"> {
  forGroup?: string[];
  inactive?: true;
  resetSecondFactor?: true;
  passwordStdin?: true;
  generatePassword?: true;
  /** In milliseconds. */
  keepOldPassword?: number;
}

export function userCommand(program: Command): void {
  const user = withExamples(
    program.command("user").description("manage users, web-service accounts and administrators"),
    'portal-ws user add JSMITH --name "J. Smith" --group ACME',
    "portal-ws user add ERP --type W --generate-password",
    "portal-ws user set ERP --password-stdin < password.txt",
    "portal-ws user import users.csv --dry-run",
  );

  withExamples(
    withFieldOptions(notingNewData(user.command("add <id>")).description("add a user")),
    "portal-ws user add ADMIN --type A",
  )
    .action(async (id: string, options: UserOptions, command: Command) => {
      await using portal = await openData(command, { create: true });
      const needsOne = needsPassword(canonical(options.type ?? "")) || options.helpDesk === true;
      const password = await passwordFor(id, options, needsOne && Deno.stdin.isTerminal());
      const { userId } = await tellingConsequences((manager) =>
        addUser(portal, manager, id, { ...fieldsOf(options), password })
      );
      say(`Added ${userId}.`);
      if (options.generatePassword) showOnce(password);
      if (needsOne && password === undefined) {
        say(`It needs a password: portal-ws --data "${dataFolderOf(command)}" user set ${userId} --generate-password`);
      }
    });

  withExamples(
    withFieldOptions(user.command("set <id>").description("change a user")),
    "portal-ws user set JSMITH --inactive",
    "portal-ws user set ERP --generate-password --keep-old-password 7d",
  )
    .option(
      "--keep-old-password <age>",
      "the old password works for calls this much longer, such as 7d; 0 ends it",
      age,
    )
    .option("--reset-second-factor", "for a lost phone: turn the second factor off, and end the user's sessions")
    .action(changeUser);

  const list = withFilterOptions(user.command("list").description("list the users")).addOption(jsonOption());
  withExamples(list, "portal-ws user list --group ACME", 'portal-ws user list --search "mary okafor"').action(
    async (options: FilterOptions & { json?: true }) => {
      await using portal = await openData(list);
      const filter = await filterOf(portal, options);
      const none = Object.values(filter).some((value) => value !== undefined)
        ? "Nobody matches."
        : "There are no users.";
      printListing((await listUsers(portal, filter)).map(userRecord), options, none);
    },
  );

  user.command("remove <id>").description("remove a user, with their keys and sessions").action(
    async (id: string, _, command: Command) => {
      await using portal = await openData(command);
      const { userId } = await tellingConsequences((manager) => removeUser(portal, manager, id));
      say(`Removed ${userId}.`);
      await noteWhatRemains(portal, userId);
    },
  );

  userEraseCommand(user);
  userStatusCommands(user);
  userFileCommands(user);
}

async function changeUser(id: string, options: UserOptions, command: Command): Promise<void> {
  const { keepOldPassword: keepOldPasswordMs } = options;
  if (Object.keys(options).length === 0) command.error("error: name something to change, such as --name or --inactive");
  if (keepOldPasswordMs && !options.generatePassword && !options.passwordStdin) {
    command.error("error: --keep-old-password needs a new password: add --generate-password or --password-stdin");
  }
  await using portal = await openData(command);
  // Look the user up first, so that nobody types a password for a user who does not exist.
  const { userId } = await getUser(portal, id);
  const password = await passwordFor(userId, options, false);
  const keptBefore = await keptPasswordsOf(portal, userId);
  await tellingConsequences(async (manager) => {
    await setUser(portal, manager, userId, { ...fieldsOf(options), password, keepOldPasswordMs });
    say(`Saved ${userId}.`);
  });
  if (options.generatePassword) showOnce(password);
  if (options.resetSecondFactor) {
    const hadOne = await resetSecondFactor(portal, operator(), userId);
    say(`${hadOne ? "The second factor is off" : "There was no second factor"}, and the user's sessions have ended.`);
  }

  const [kept] = await keptPasswordsOf(portal, userId);
  if (kept && keepOldPasswordMs) {
    return say(
      `The old password works for calls until ${utcTime(kept.endsAtMs)}. "user show" tells who still uses it.`,
    );
  }
  if (!kept && keptBefore.length > 0) say("No older password works any more.");
  if (options.inactive || options.type || password) await noteWhatRemains(portal, userId);
}

function age(text: string): number {
  const ms = text.trim() === "0" ? 0 : parseAge(text);
  if (ms === undefined) throw new InvalidArgumentError("It must be an age such as 30m, 12h or 7d, or 0.");
  return ms;
}

function withFieldOptions(command: Command): Command {
  return command
    .option("--name <name>", "full name")
    .option("--email <address>", "email address")
    .option("--type <letter>", "U for a user (the default), W for a web service, A for an administrator")
    .option("--group <name>", 'the group whose restrictions apply; "" for none')
    .addOption(new Option("--active", "let the user in (the default)").conflicts("inactive"))
    .option("--inactive", "shut the user out, and end their keys and sessions")
    .option("--help-desk", "may open the console to look people up, unlock them, and end keys and sessions")
    .option("--no-help-desk", "take that away")
    .option("--allow-from <cidr>", 'the password works only from here; "" for anywhere (repeatable)', collect)
    .option("--for-group <group>", 'as a caller, get keys only for this group; "" for any (repeatable)', collect)
    .option("--return-url <url>", "as a caller, the page of its back office that makes a new link")
    .addOption(
      new Option("--password-stdin", "read a password from standard input; a terminal asks for it unseen").conflicts(
        "generatePassword",
      ),
    )
    .option("--generate-password", "make up a password, and print it once");
}

function fieldsOf(options: UserOptions): UserFields {
  const { name, email, type, group, active, inactive, helpDesk, allowFrom, forGroup, returnUrl } = options;
  const forGroups = forGroup?.every((name) => name === "") ? null : forGroup;
  return { name, email, type, group, active: inactive ? false : active, helpDesk, allowFrom, forGroups, returnUrl };
}

async function passwordFor(id: string, options: UserOptions, askAnyway: boolean): Promise<string | undefined> {
  if (options.generatePassword) return generatePassword();
  if (!options.passwordStdin && !askAnyway) return undefined;
  const password = await readPassword();
  refuseInvalidPassword(password);
  const weakness = await weaknessOf(password, id);
  if (weakness) warn(`warning: ${weakness.message}`);
  return password;
}

function showOnce(password: string | undefined): void {
  say(`Password, shown only this once: ${password}`);
}
