// Opening a session, once a key or a password has proved who the user is.
import type { StoredKey } from "../../store/tables/keys.ts";
import type { Account } from "../../store/tables/users.ts";
import { MINUTE_MS } from "../../text/time.ts";
import type { Change } from "../log/write.ts";
import { hashToken, randomText, randomToken } from "../random.ts";
import { endSessionsIn } from "./end.ts";
import type { Visitor } from "./sessions.ts";

const PASSWORD_SESSION_MIN = 8 * 60;

const BROWSER_ID = /^[\da-f]{32}$/;
const newBrowserId = () => randomText("0123456789abcdef", 32);

/** Where a sign-in comes from. */
export interface SessionOrigin {
  address: string;
  /** The values of the browser's two cookies. The sessions that they lead to end when the new one opens. */
  earlierToken?: string;
  browserId?: string;
  language?: string;
  /** A remark for the log row. */
  note?: string;
}

export interface SignedIn extends Visitor {
  outcome: "signed in";
  token: string;
  /** The ids of the sessions that this browser held before, which have now ended. */
  replaced: string[];
}

/** Opens a session. If `key` is not given, the user has signed in with a password. */
export async function openSession(
  change: Change,
  origin: SessionOrigin,
  account: Account,
  key?: StoredKey,
): Promise<SignedIn> {
  const { tx, log } = change;
  const { address, note, language = null } = origin;
  const { userId } = account;
  const { browserId, replaced } = await takeOverBrowser(change, origin);

  const minutes = key?.sessionMin ?? PASSWORD_SESSION_MIN;
  const detail = `with ${key ? `key ${key.keyNo}` : "a password"}, for ${minutes} min${note ? `; ${note}` : ""}`;
  const { hash: keyHash = null, caller = null, issuedBy = null, keyNo = null } = key ?? {};
  const { responseId, atMs } = await log("sign_in", { userId, detail, issuedBy, keyNo });

  const token = randomToken();
  const times = { startedAtMs: atMs, endsAtMs: atMs + minutes * MINUTE_MS };
  const browser = { address, browserId, language };
  const session = { sessionId: responseId, userId, keyHash, caller, issuedBy, keyNo, ...browser, ...times };
  await tx.sessions.add(hashToken(token), session);
  await tx.users.noteSignIn(userId, atMs);
  return { outcome: "signed in", token, session, account, replaced };
}

/**
 * Ends the browser's earlier sessions. A restarted browser has lost its session cookie, so we use its
 * lasting one too.
 */
async function takeOverBrowser(
  change: Change,
  { earlierToken, browserId: sentId = "" }: SessionOrigin,
): Promise<{ browserId: string; replaced: string[] }> {
  const { tx, nowMs } = change;
  const earlier = earlierToken ? await tx.sessions.get(hashToken(earlierToken)) : undefined;
  const knownIds = new Set([earlier?.browserId ?? "", sentId].filter((id) => BROWSER_ID.test(id)));

  const replaced = [];
  for (const browserId of knownIds) {
    replaced.push(...await tx.sessions.listLive({ browserId }, 0));
    await endSessionsIn(change, { browserId }, "replaced by a new sign-in");
    await tx.browserApps.noteSignIn(browserId, nowMs);
  }
  const [browserId = newBrowserId()] = knownIds;
  return { browserId, replaced: replaced.map(({ sessionId }) => sessionId) };
}
