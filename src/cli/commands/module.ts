// `module init` and `module check`. The code for modules is imported only when one of them runs.
import { type Command, InvalidArgumentError } from "commander";
import { jsonOption, withExamples } from "../common.ts";

export function moduleCommand(program: Command): void {
  const module = program.command("module").description("draft and check the file that declares getOrder and the like");
  withExamples(module, "portal-ws module init orders.csv > module.json", "portal-ws module check module.json");

  const init = module.command("init").description("print a draft module for a file or a URL")
    .argument("<source>", "a file of CSV, JSON or JSON Lines, or a URL")
    .option("--record <name>", "the name of a record's element, such as order (default: from the source's name)")
    .option("--list <path>", "where the list is in a JSON answer, such as data/orders")
    .option("--encoding <label>", "the code page of a file that is not UTF-8, such as windows-1252")
    .option("--header <name=variable>", "a header for a URL, and the PORTAL_* variable with its value", collectPair);
  withExamples(init, "portal-ws module init orders.csv > module.json")
    .action(async (source, options) => (await import("../records/init.ts")).printDraft(source, options));

  const check = module.command("check").description("read each method's source, and show what a caller would get")
    .argument("<file>", "the module")
    .option("--as <caller>", "with the restrictions of this account")
    .option("--request <name=value>", "with this field in the request; may be repeated", collectPair)
    .addOption(jsonOption());
  withExamples(check, "portal-ws module check module.json --as ACME_ERP --request date_from=2030-03-04")
    .action(async (file, options) => (await import("../records/check.ts")).printCheck(check, file, options));
}

export type Pair = [name: string, value: string];

function collectPair(text: string, earlier: Pair[] = []): Pair[] {
  const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("It must be a name, then =, then a value.");
  return [...earlier, [name, value]];
}
