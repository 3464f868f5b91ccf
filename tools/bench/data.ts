// The databases that the benchmark runs on.
import { Code } from "../../src/core/codes.ts";
import { logEntry, newStamp } from "../../src/core/log/write.ts";
import { openPortal } from "../../src/core/portal.ts";
import { hashToken } from "../../src/core/random.ts";
import { blankUser } from "../../src/core/accounts/fields.ts";
import { DAY_MS } from "../../src/text/time.ts";
import { addSamples } from "../../tests/support/samples.ts";

export const FEW_USERS = 100;

/** The first users each have a session. */
export const SESSIONS = FEW_USERS;

/** The log is spread evenly over this many days. */
export const LOG_DAYS = 85;

const ROWS_PER_COMMIT = 20_000;

export const userIdOf = (number: number): string => `U${String(number).padStart(6, "0")}`;

/** Fills a data folder with users and a log of getKey calls and sign-ins, one in fifty refused. */
export async function fill(folder: string, users: number, logRows: number, database?: string): Promise<void> {
  await using portal = await openPortal(folder, { database });
  await addSamples(portal);
  await portal.store.write(async (tx) => {
    for (let number = 0; number < users; number++) {
      const userId = userIdOf(number);
      await tx.users.save({
        ...blankUser(userId),
        name: `User ${number}`,
        email: `${userId}@example.com`,
        group: "ACME",
      });
      if (number >= SESSIONS) continue;
      const session = {
        userId,
        keyHash: null,
        caller: null,
        issuedBy: null,
        keyNo: null,
        address: "192.0.2.2",
        startedAtMs: Date.now(),
        endsAtMs: Date.now() + DAY_MS,
      };
      await tx.sessions.add(hashToken(`token-of-${userId}`), {
        ...session,
        sessionId: crypto.randomUUID(),
        browserId: userId,
        language: null,
      });
    }
  });

  const startMs = Date.now() - LOG_DAYS * DAY_MS;
  for (let first = 0; first < logRows; first += ROWS_PER_COMMIT) {
    await portal.store.write(async ({ log }) => {
      let issuedBy = "";
      for (let row = first; row < Math.min(logRows, first + ROWS_PER_COMMIT); row++) {
        const stamp = newStamp({ now: () => Math.floor(startMs + row / logRows * LOG_DAYS * DAY_MS) });
        const number = (row >> 1) * 7919 % users;
        const userId = userIdOf(number);
        if (row % 2 === 0) {
          issuedBy = stamp.responseId;
          const detail = "1 key of 6 characters, valid 1 min, session 60 min";
          const fields = { userId, detail, keyCount: 1, keysExpireAtMs: stamp.atMs + 60_000 };
          await log.append(logEntry(stamp, { caller: "ERP", address: "192.0.2.1" }, "getKey", fields));
        } else {
          const fields = {
            userId,
            issuedBy,
            keyNo: 1,
            code: row % 50 === 1 ? Code.expiredKey : Code.ok,
            detail: "with key 1, for 60 min",
          };
          await log.append(
            logEntry(
              stamp,
              { caller: null, address: `198.18.${number >> 8 & 255}.${number & 255}` },
              "sign_in",
              fields,
            ),
          );
        }
      }
    });
  }
}
