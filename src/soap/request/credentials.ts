// Finds the caller's Username and Password in the SOAP header, wherever the client has put them.
import type { Credentials } from "../../core/calls.ts";
import { Code, Refusal } from "../../core/codes.ts";
import { canonical } from "../../core/names.ts";
import { isExactly, named } from "../names.ts";
import type { Element } from "./parse.ts";
import { attributeOf, descendants, distinct, membersOf, single, type Values } from "./values.ts";

const DIGEST = new Refusal(
  Code.noCredentials,
  "the password is a WS-Security digest, which cannot be checked against a stored hash",
  "Cannot check a digest password; use PasswordText",
);

const IN_HTTP_BASIC = new Refusal(
  Code.noCredentials,
  "the SOAP header has no Username; the request has HTTP Basic credentials, which are not read",
  "Credentials go in the SOAP header, not HTTP Basic",
);
const NO_USERNAME = new Refusal(Code.noCredentials, "the header has no Username");
const NO_PASSWORD = new Refusal(Code.noCredentials, "the header has no Password beside its Username");

/** Sibling elements. */
type Group = readonly Element[];

const FIELDS = ["Username", "Password"];

const isCredential = ({ key }: Element) => key === "username" || key === "password";

/** The header blocks, with each reference replaced by the element that it points to. */
function contentsOf(blocks: readonly Element[], values: Values): readonly Element[] {
  return distinct(blocks.map((block) => values.targetIfAny(block)));
}

/** The header blocks that hold a Username or a Password, or are one. */
export function blocksWithCredentials(blocks: readonly Element[], values: Values): Set<Element> {
  const holdsOne = (element: Element) => isCredential(element) || membersOf(element).some(isCredential);
  const holding = new Set(contentsOf(blocks, values).filter((target) => descendants(target).some(holdsOne)));
  return new Set(blocks.filter((block) => isCredential(block) || holding.has(values.targetIfAny(block))));
}

/**
 * Finds a Username and a Password that are siblings, either directly in the Header or at any depth within a block.
 *
 * A Username without a Password is ignored, because it may belong to something else, such as an audit header. An empty
 * pair is ignored too: generated clients send one when its values were never set.
 */
export function readCredentials(blocks: readonly Element[], values: Values): Credentials | Refusal {
  const holders = new Set(contentsOf(blocks, values).flatMap((block) => descendants(block)));
  const groups: Group[] = [blocks];
  for (const holder of holders) if (holder.children.length > 0) groups.push(holder.children);

  // A pair under the exact names wins over one in another word style or in a map.
  const exact = groups.filter((group) => FIELDS.every((name) => group.some((one) => isExactly(one, name))));
  const found = credentialsIn(exact, values);
  if (found) return found;

  const members = [blocks, ...[...holders].map(membersOf)];
  const pairs = members.filter((group) => FIELDS.every((name) => named(group, name).length > 0));
  const hasUsername = members.some((group) => named(group, "Username").some(({ text }) => text));
  return credentialsIn(pairs, values) ?? (hasUsername ? NO_PASSWORD : NO_USERNAME);
}

/** Replaces "no Username" with a more helpful refusal if the client has sent HTTP Basic credentials instead. */
export function explainRefusal(refusal: Refusal, authorization = ""): Refusal {
  return refusal === NO_USERNAME && /^basic\s/i.test(authorization) ? IN_HTTP_BASIC : refusal;
}

function credentialsIn(pairs: readonly Group[], values: Values): Credentials | Refusal | undefined {
  const isDigest = (element: Element) =>
    element.key === "password" && /digest$/i.test(attributeOf(element, "type") ?? "");
  const plain = pairs.filter((group) => !group.some(isDigest));
  const texts = (name: string) => values.texts(plain.flatMap((group) => named(group, name)), name);
  const username = single("Username", texts("Username").map(canonical).filter(Boolean));
  const password = single("Password", texts("Password").filter(Boolean));
  if (username && password) return { username, password };
  return plain.length < pairs.length ? DIGEST : undefined;
}
