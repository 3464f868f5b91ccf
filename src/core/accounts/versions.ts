// A form says which version of a thing it showed, so that saving an old page undoes nobody else's change.
import { hash } from "node:crypto";
import type { Group } from "../../store/tables/groups.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { User } from "../../store/tables/users.ts";
import { InputError } from "../errors.ts";
import type { Actor } from "../log/write.ts";
import { canonical } from "../names.ts";
import { userRecord } from "./fields.ts";
import { findUser } from "./lookup.ts";
import { describeSettings } from "./settings.ts";

/** Is thrown when a form is saved after someone else has changed the thing that it shows. */
export class StaleError extends InputError {}

/** A kind of thing that forms edit. */
export interface Versioned<Thing> {
  noun: string;
  find(tx: Tables, id: string): Promise<Thing | undefined>;
  /** Returns the fields from which the version is computed. */
  comparedFields(thing: Thing): unknown;
}

export const USERS: Versioned<User> = {
  noun: "user",
  find: findUser,
  comparedFields: (user) => [userRecord(user), user.subject, user.passwordHash, describeSettings(user)],
};

export const GROUPS: Versioned<Group> = {
  noun: "group",
  find: (tx, name) => tx.groups.get(canonical(name)),
  comparedFields: ({ name, title, restrictions }) => [name, title, [...restrictions]],
};

export function versionOf<Thing>(kind: Versioned<Thing>, thing: Thing): string {
  return hash("sha256", JSON.stringify(kind.comparedFields(thing)), "hex").slice(0, 24);
}

/** Wraps an actor so that a change throws a StaleError, unless the thing with this id still has this version. */
export function atVersion<Who extends Actor, Thing>(
  actor: Who,
  kind: Versioned<Thing>,
  id: string,
  version: string,
): Who {
  return {
    ...actor,
    async recheck(tx: Tables) {
      await actor.recheck?.(tx);
      const thing = await kind.find(tx, id);
      if (thing === undefined || versionOf(kind, thing) === version) return;
      throw new StaleError(
        `this ${kind.noun} has changed since the page was opened, so nothing was done: check it as it is now`,
      );
    },
  };
}
