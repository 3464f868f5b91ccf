import type { Credentials } from "../core/calls.ts";
import { Code, Refusal } from "../core/codes.ts";
import { canonical } from "../core/names.ts";
import type { Element } from "./parse.ts";
import { attributeOf, descendants, single, type Values } from "./values.ts";

const DIGEST = new Refusal(
  Code.noCredentials,
  "the password is a WS-Security digest, which cannot be checked against a stored hash",
  "Cannot check a digest password; use PasswordText",
);

const isCredential = ({ key }: Element) => key === "username" || key === "password";

function contentsOf(blocks: readonly Element[], values: Values): Element[] {
  return [...new Set(blocks.map((block) => values.targetIfAny(block)))];
}

/** The header blocks that hold a Username or a Password, or are one. */
export function blocksWithCredentials(blocks: readonly Element[], values: Values): Set<Element> {
  const holding = new Set(contentsOf(blocks, values).filter((target) => descendants(target).some(isCredential)));
  return new Set(blocks.filter((block) => isCredential(block) || holding.has(values.targetIfAny(block))));
}

/**
 * Finds a Username beside a Password: directly among the blocks, or at any depth within one. A Username on its own is
 * somebody else's, such as that of an audit header; and an empty pair is what a generated client sends when unset.
 */
export function readCredentials(blocks: readonly Element[], values: Values): Credentials | Refusal {
  const holders = new Set(contentsOf(blocks, values).flatMap((block) => descendants(block)));
  const groups = [blocks, ...[...holders].map(({ children }) => children)];
  const pairs = groups.filter((group) => ["username", "password"].every((key) => group.some((one) => one.key === key)));

  const isDigest = (element: Element) =>
    element.key === "password" && /digest$/i.test(attributeOf(element, "type") ?? "");
  const plain = pairs.filter((group) => !group.some(isDigest)).flat();
  const username = single("Username", values.texts(plain, "Username").map(canonical).filter(Boolean));
  const password = single("Password", values.texts(plain, "Password").filter(Boolean));
  if (username && password) return { username, password };
  if (pairs.some((group) => group.some(isDigest))) return DIGEST;

  const named = username || groups.some((group) => group.some(({ key, text }) => key === "username" && text));
  return new Refusal(Code.noCredentials, `the header has no ${named ? "Password beside its Username" : "Username"}`);
}
