// Guesses from a field's name whether it identifies a record or a customer, where no module says so.
import { nameKey } from "../../text/name_key.ts";

export const isLikeAKey = (name: string): boolean => /(ref|reference|no|nr|num|number|id|key)$/.test(nameKey(name));

export const isAboutAParty = (name: string): boolean => /^(owner|cust|client|account|user)/.test(nameKey(name));

/** An API's answer may have an id of its own, such as `request_id`. */
const isAboutTheAnswer = (name: string) => /^(request|trace|correlation|page)/.test(nameKey(name));

export const isRecordKey = (name: string): boolean =>
  isLikeAKey(name) && !isAboutAParty(name) && !isAboutTheAnswer(name);
