// Rewrites commander's errors for a mistyped command line, so that they help and show no secrets.
import type { Command } from "commander";
import { warn } from "./output.ts";

/** These destroy data or change access, so "Did you mean" never suggests them for a typing error. */
const DESTRUCTIVE = ["remove", "revoke", "restore", "--unrestrict", "--inactive"];

/**
 * The names that other programs use for each of our commands.
 * A harmless word must never be listed under a destructive command.
 */
const SYNONYMS: Record<string, string[]> = {
  add: ["create", "new"],
  set: ["edit", "update", "change", "modify"],
  list: ["ls", "search", "find", "show"],
  show: ["get", "info", "view"],
  rename: ["mv"],
  remove: ["delete", "del", "rm"],
  revoke: ["delete", "del", "rm", "remove", "end", "kill"],
  user: ["users"],
  group: ["groups"],
  app: ["apps"],
  key: ["keys"],
  session: ["sessions"],
  log: ["logs"],
  serve: ["start", "run"],
  status: ["info", "settings", "config"],
};

/** Makes a command and its subcommands report wrong usage in one line, with a hint at what to type. */
export function explainWrongUsage(command: Command): void {
  command.configureOutput({ outputError: (text) => warn(withHint(withoutSecrets(text), command)) });
  command.commands.forEach(explainWrongUsage);
}

/**
 * Removes the values that commander quotes from an unknown option or a surplus argument.
 * People try `--password=…` and `-p…`, which do not exist, and the error must not repeat the password.
 */
function withoutSecrets(text: string): string {
  return text.trim().replaceAll("\n", " ")
    .replace(/(unknown option '(?:--[^=']*|-.)).*?'(?= \(Did you|$)/, "$1'")
    .replace(/(but got \d+):.*/, "$1.")
    .replace(/unknown option '(-p|--password)'.*/, "$&: use --password-stdin or --generate-password");
}

function withHint(text: string, command: Command): string {
  const [suggestion = "", suggested = ""] = / \(Did you mean (?:one of )?(.*)\?\)/.exec(text) ?? [];
  const isSafe = suggestion !== "" && !suggested.split(", ").some((name) => DESTRUCTIVE.includes(name));
  const plain = text.replace(suggestion, "");
  const typed = /^error: unknown command '(.*?)'/.exec(text)?.[1];
  if (typed === undefined) return isSafe ? text : plain;

  const names = command.commands.map((sub) => sub.name());
  const meant = names.find((name) => SYNONYMS[name]?.includes(typed.toLowerCase()));
  if (meant) return `${plain}: here it is called ${meant}`;
  return isSafe ? text : `${plain}: the commands are ${names.join(", ")}`;
}
