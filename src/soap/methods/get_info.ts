import { answerGetInfo } from "../../core/calls.ts";
import { VERSION } from "../../version.ts";
import { tag } from "../response/markup.ts";
import type { Method } from "./method.ts";

export const getInfo: Method = {
  name: "getInfo",
  summary: "Returns the system's name and version. Any valid account may call it, to test its access.",
  fields: [],
  read: () => async ({ portal, settings }, call) => {
    const answer = await answerGetInfo(portal, call);
    const content = tag("portalInfo", [tag("system_name", settings.systemName), tag("system_version", VERSION)]);
    return { ...answer, value: answer.value && { count: 1, content } };
  },
};
