// The warnings that follow an import of groups or its preview.
import { quoted } from "../../../text/plain.ts";
import { nameOf } from "../../csv/lines.ts";
import { naming, type Note } from "../csv/report.ts";
import { widerKind } from "../restrictions.ts";
import type { GroupPlan, PlannedGroup } from "./import.ts";

export function notesOnGroups({ changes, existing }: GroupPlan): Note[] {
  const namesOf = (matches: (change: PlannedGroup) => boolean) =>
    changes.filter(matches).map(({ after }) => after.name);
  const kinds = new Set(changes.flatMap(({ listed }) => [...listed.values.keys()]));
  const values = new Set(changes.flatMap(({ listed }) => [...listed.values.values()].flatMap((some) => [...some])));

  const widened = namesOf(({ before, after }) =>
    before !== undefined && before.memberCount > 0 && widerKind(after.restrictions, before.restrictions) !== undefined
  );
  const unrestricted = namesOf(({ before, after }) => !before && after.restrictions.size === 0);
  // A misspelt header makes a new kind, and leaves the kind that was meant unrestricted.
  const knownKinds = new Set(existing.flatMap(({ restrictions }) => [...restrictions.keys()]));
  const newKinds = [...kinds.difference(knownKinds)];
  const possibleLists = [...values].filter((value) => /[;|]/.test(value)).map(quoted);
  // A misspelt name in one of a group's rows makes a second group, and each lacks the other's restrictions.
  const allNames = [...existing.map(({ name }) => name), ...namesOf(({ before }) => !before)];
  const bySpelling = Map.groupBy(allNames, plainSpelling);
  const lookalikes = namesOf(({ before, after }) => !before && bySpelling.get(plainSpelling(after.name))?.length !== 1);
  const [cut] = namesOf(({ listed }) => listed.lacksLineEnd);

  const texts = [
    naming(widened, "with users will see more", "group"),
    naming(unrestricted, "will be added without restrictions, and so see everything", "group"),
    naming(lookalikes, "will be added with nearly the same name as another", "group"),
    naming(newKinds, "will be restricted for the first time, so check the spelling", "kind"),
    naming(possibleLists, "will not be split, since only a comma separates values", "value"),
    cut && `The last row has no line end, so the file may be cut off. Check the restrictions of ${cut}.`,
  ];
  return texts.flatMap((text) => text ? [{ level: "warning", text }] : []);
}

const plainSpelling = (name: string) => nameOf(name.normalize("NFKC"));
