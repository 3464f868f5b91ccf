import type { Method } from "./method.ts";
import { getInfo } from "./get_info.ts";
import { getKey } from "./get_key.ts";

export const METHODS: readonly Method[] = [getInfo, getKey];
