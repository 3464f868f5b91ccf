import type { Tables } from "../../store/tables/mod.ts";
import { InputError } from "../errors.ts";
import type { Actor } from "../log/write.ts";
import type { Portal } from "../portal.ts";

/** Wraps an actor so that a change is refused if the same form was sent before, as happens when a page is reloaded. */
export function withIdempotencyKey<Who extends Actor>(
  portal: Portal,
  actor: Who,
  formId: string,
  requestId: string,
): Who {
  return {
    ...actor,
    async recheck(tx: Tables) {
      await actor.recheck?.(tx);
      if (await tx.sentForms.claim(formId, requestId, portal.now())) return;
      throw new InputError("this form was sent before, and its change is not made again");
    },
  };
}
