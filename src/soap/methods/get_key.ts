import { answerGetKey } from "../../core/calls.ts";
import { Code, KEY_OPTION_NAMES, KEY_OPTIONS } from "../../core/codes.ts";
import type { KeyRequest } from "../../core/keys/issue.ts";
import { canonical } from "../../core/names.ts";
import { tag } from "../response/markup.ts";
import type { Method } from "./method.ts";

export const getKey: Method = {
  name: "getKey",
  summary: "Returns one-time keys for a user in passKey, joined by commas. The caller must have type W.",
  fields: [
    { name: "user_id", meaning: "an existing, active user", range: "required" },
    ...KEY_OPTION_NAMES.map((name) => {
      const option = KEY_OPTIONS[name];
      return { name, meaning: option.meaning, range: `${option.min}–${option.max}`, default: option.default };
    }),
  ],
  sample: { user_id: "USER", key_min: "10" },
  read(fields) {
    const request: KeyRequest = { user_id: fields.text("user_id", canonical) };
    for (const name of KEY_OPTION_NAMES) request[name] = fields.number(name);
    return async ({ portal }, call) => {
      const { entry, description, value: keys } = await answerGetKey(portal, call, request);
      if (entry.code === Code.noUserId && fields.arePositional()) {
        return { entry, description: "No user_id: send fields by name, not by position" };
      }
      const value = keys && { count: keys.length, content: tag("portalKey", tag("passKey", keys.join(","))) };
      return { entry, description, value };
    };
  },
};
