import { Code, describeCode } from "../../../core/codes.ts";
import type { AuditTrail } from "../../../core/log/history.ts";
import { counted } from "../../../text/plain.ts";
import { Notice, Time } from "../../ui/components.tsx";
import { sentence } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";

const ADVICE: Record<number, string> = {
  [Code.noCredentials]: "The client must send Username and Password in its SOAP header.",
  [Code.badCredentials]: "Check the account's page, and set a new password if need be.",
  [Code.notWebService]: "Give the calling account type W, or use one that has it.",
  [Code.throttled]: "Find what sends wrong guesses. Then wait 5 minutes, or lift the limit on the user's page.",
  [Code.wrongKey]: "The link was probably cut short, mistyped, made for another user, or is over a week out of date.",
  [Code.usedKey]: "If a mail scanner used it, have the calling system ask for a key_min above --confirm-after.",
  [Code.expiredKey]: "The calling system can ask for a longer key_min.",
  [Code.wrongCode]: "Whoever this was knew the password. If it was not the user, give them a new one.",
  [Code.crossSite]: "If the form was this service's own, set --public-url to the address that browsers use.",
  [Code.noCookie]: "Have the link use the address in --public-url, in a window of its own.",
  [Code.unknownApp]: "Compare the name, or the application's client ID, with the list of applications.",
  [Code.accessDenied]: "If they should have access, add their group on the application's page.",
  [Code.badAppRequest]: "Compare the application's settings with those on its page here.",
  [Code.signInNeeded]: "They need a new link, or the application must stop asking for a fresh sign-in.",
  [Code.badClientSecret]: "Replace the secret on the application's page, and paste the new one into it.",
  [Code.badGrant]: "If this keeps happening, check that the application sends the same redirect URI both times.",
  [Code.noticeFailed]: "Check the application's logout URI, and that this server can reach it.",
  [Code.handover]: "They go on once they have signed the previous person out, as that page tells them to.",
  [Code.unknownUser]: "Add the user, or check their group against the caller's.",
  [Code.inactiveUser]: "Activate the user, if they should have access.",
};

const KEY_IS_GONE: number[] = [Code.usedKey, Code.revokedKey];

/** Says in a sentence or two how a request ended, and what to do if it went wrong. */
export function Result({ trail: { row, keys, laterEvents } }: { trail: AuditTrail }): JSX.Element {
  if (row.code !== Code.ok) {
    const key = keys.find(({ keyNo }) => keyNo === row.keyNo && KEY_IS_GONE.includes(row.code));
    return (
      <Notice tone="bad">
        Refused. {sentence(row.detail || describeCode(row.code))} {key && "row" in key && (
          <>
            It was {key.state} at <Time ms={key.row.atMs} />{" "}
            {key.state === "used" ? `from ${key.row.address}` : `by ${key.row.caller}`}.{" "}
          </>
        )}
        {ADVICE[row.code]}
      </Notice>
    );
  }
  if (row.event === "sign_in") return <Notice tone="good">Signed in from {row.address}, {row.detail}.</Notice>;
  if (row.event === "app_sign_in") return <Notice tone="good">Signed in to an application: {row.detail}.</Notice>;

  const [key] = keys;
  if (!row.keyCount || !key) return <Notice tone="good">The request succeeded.</Notice>;

  const uses = keys.flatMap((one) => one.state === "used" ? [one.row] : []);
  const [use] = uses;
  if (use && keys.length === 1) {
    return (
      <Notice tone="good">
        A link was made, and was used to sign in at <Time ms={use.atMs} /> from {use.address}.
      </Notice>
    );
  }
  if (use) {
    const used = uses.length === 1 ? "1 of them was used" : `${uses.length} of them were used`;
    return <Notice tone="good">{counted(keys.length, "key")} were made, and {used} to sign in.</Notice>;
  }

  // No key was used. A request's keys expire together and are revoked together, so the first stands for them all.
  if ("row" in key) return <Notice tone="bad">A link was made, but {key.row.caller} revoked it unused.</Notice>;

  const wasRefused = laterEvents.some(({ code }) => code !== Code.ok);
  const what = wasRefused ? "was refused when it was opened" : "has not been opened here";
  const advice = wasRefused ? "" : " Either nobody pressed Continue, or the link's host or path is wrong.";
  return (
    <Notice tone={key.state === "expired" ? "bad" : undefined}>
      A link was made, and {what}. It {key.state === "expired" ? "expired at" : "works until"}{" "}
      <Time ms={key.expiresAtMs} />.
      {advice}
    </Notice>
  );
}
