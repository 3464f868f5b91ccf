import type { Command } from "commander";
import { warn } from "./output.ts";

/** Makes a command and its subcommands warn when an option that takes one value is given several. */
export function warnOfRepeatedOptions(command: Command): void {
  for (const option of command.options.filter(({ required }) => required)) {
    let earlier: string | undefined;
    command.on(`option:${option.name()}`, (value: string) => {
      const isRepeatable = Array.isArray(command.getOptionValue(option.attributeName()));
      // The warning does not show the values, since they may be secrets.
      if (!isRepeatable && earlier !== undefined && earlier !== value) {
        warn(`warning: ${option.long} takes one value and was given several: only the last counts`);
      }
      earlier = value;
    });
  }
  command.commands.forEach(warnOfRepeatedOptions);
}
