import type { Command } from "commander";
import { InputError } from "../../core/errors.ts";
import { canonical } from "../../core/names.ts";
import { addGroup, listGroups, removeGroup, renameGroup, setGroup } from "../../core/accounts/groups.ts";
import { formatRules, parseRules, type Restrictions, validKind } from "../../core/accounts/restrictions.ts";
import { collect, jsonOption, notingNewData, openData, operator, withExamples } from "../common.ts";
import { groupFileCommands } from "./group_files.ts";
import { tellingConsequences } from "./user_selection.ts";
import { printListing, say } from "../terminal/output.ts";

interface GroupOptions {
  title?: string;
  restrict?: string[];
  unrestrict?: string[];
}

const EXAMPLES = {
  add: "portal-ws group add ACME --restrict owner=ACME,BETA --restrict warehouse=NORTH",
  set: "portal-ws group set ACME --restrict owner=ACME --unrestrict warehouse",
};

export function groupCommand(program: Command): void {
  const group = withExamples(
    program.command("group").description("manage groups, which restrict what their users may see"),
    EXAMPLES.add,
    EXAMPLES.set,
  );

  withExamples(notingNewData(group.command("add <name>")), EXAMPLES.add).description("add a group")
    .option("--title <text>", "what people call it, such as the customer's name")
    .option("--restrict <kind=values>", "allow only these values of a kind (repeatable)", collect)
    .action(async (name: string, { title, restrict = [] }: GroupOptions, command: Command) => {
      await using portal = await openData(command, { create: true });
      say(`Added the group ${await addGroup(portal, operator(), name, parseRules(restrict), title)}.`);
    });

  withExamples(group.command("set <name>"), EXAMPLES.set).description(
    "change a group; kinds that are not named stay as they are",
  )
    .option("--title <text>", 'what people call it; "" for no title')
    .option("--restrict <kind=values>", "replace the allowed values of a kind (repeatable)", collect)
    .option("--unrestrict <kind>", "lift the restriction on a kind (repeatable)", collect)
    .action(async (name: string, options: GroupOptions, command: Command) => {
      if (!options.restrict && !options.unrestrict && options.title === undefined) {
        command.error("error: name a change with --restrict or --unrestrict, or with --title");
      }
      await using portal = await openData(command);
      await tellingConsequences(async (manager) => {
        const saved = await setGroup(portal, manager, name, (current) => amended(current, options), options.title);
        say(`Saved the group ${saved}.`);
      });
    });

  group.command("rename <old> <new>")
    .description("rename a group; its users, restrictions and access to applications follow")
    .action(async (oldName: string, newName: string, _, command: Command) => {
      await using portal = await openData(command);
      say(`Renamed the group ${canonical(oldName)} to ${await renameGroup(portal, operator(), oldName, newName)}.`);
    });

  group.command("list").description("list all groups").addOption(jsonOption()).action(
    async (options, command: Command) => {
      await using portal = await openData(command);
      const rows = (await listGroups(portal)).map(({ name, title, memberCount, restrictions }) => ({
        name,
        users: memberCount,
        restrictions: options.json ? Object.fromEntries(restrictions) : formatRules(restrictions).join("; "),
        title,
      }));
      printListing(rows, options, "There are no groups.");
    },
  );

  group.command("remove <name>").description("remove a group that has no users").action(
    async (name: string, _, command: Command) => {
      await using portal = await openData(command);
      say(`Removed the group ${await removeGroup(portal, operator(), name)}.`);
    },
  );

  groupFileCommands(group);
}

/** Applies --restrict and --unrestrict to the restrictions that a group has now. */
function amended(current: Restrictions, { restrict = [], unrestrict = [] }: GroupOptions): Restrictions {
  const kept = new Map(current);
  for (const kind of unrestrict.map(validKind)) {
    if (!kept.delete(kind)) throw new InputError(`the group has no restriction on ${kind}`);
  }
  return new Map([...kept, ...parseRules(restrict)]);
}
