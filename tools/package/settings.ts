// The commented settings file of a package. It is made from the options of `serve`, so it names them all.
import type { Option } from "commander";
import { serveSettings } from "../../src/cli/installation/installed_settings.ts";
import { createProgram } from "../../src/cli/program.ts";

/** `examples` has values to show for some variables, in place of their defaults. */
export function commentedSettings(examples: Record<string, string>): string {
  const entries = serveSettings(createProgram()).map((option) => {
    const name = option.envVar ?? "";
    return `# ${explanation(option)}\n#${name}=${examples[name] ?? option.defaultValue ?? ""}`;
  });
  return entries.join("\n\n");
}

function explanation({ description, argChoices }: Option): string {
  const text = description
    .replace("(repeatable)", "(separate several with commas)")
    .replace(/--([a-z-]+)/g, (_, flag) => `PORTAL_${flag.toUpperCase().replaceAll("-", "_")}`);
  const choices = argChoices ? ` (${argChoices.join(" or ")})` : "";
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${choices}.`;
}
