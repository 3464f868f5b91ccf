import { hash } from "node:crypto";
import type { Connection } from "../connection.ts";

/** The form in which email addresses are compared. */
export const emailKey = (email: string): string => email.normalize("NFC").toLowerCase();

export interface UserEmail {
  userId: string;
  subject: string;
  type: string;
  email: string;
  /** Among the users who have this address, whoever got it earlier has the lower rank. */
  rank: number;
}

const SELECT = "SELECT user_id AS userId, subject, type, email, email_rank AS rank FROM users";

const digestOf = (email: string) => hash("sha256", emailKey(email), "hex");

/** Who has an email address now, and who had it before. */
export class EmailTable {
  constructor(private readonly db: Connection) {}

  /** The users with this address, lowest rank first. */
  usersWith(email: string, limit: number): Promise<UserEmail[]> {
    return this.db.all(`${SELECT} WHERE email_key = ? ORDER BY email_rank LIMIT ?`, emailKey(email), limit);
  }

  /** Lists every user's address, in order of user id. */
  all(): Promise<UserEmail[]> {
    return this.db.all(`${SELECT} ORDER BY user_id`);
  }

  /** Finds the user who last gave this address up, and returns their OpenID Connect subject (`sub`). */
  async formerHolder(email: string): Promise<string | undefined> {
    const sql = "SELECT subject FROM former_emails WHERE digest = ?";
    return (await this.db.get<{ subject: string }>(sql, digestOf(email)))?.subject;
  }

  async setFormerHolder({ email, userId, subject }: Pick<UserEmail, "email" | "userId" | "subject">): Promise<void> {
    await this.db.run(
      "INSERT INTO former_emails VALUES (?1, ?2, ?3) ON CONFLICT (digest) DO UPDATE SET user_id = ?2, subject = ?3",
      digestOf(email),
      userId,
      subject,
    );
  }

  /** Fills in `email_key` after a migration. The migration's SQL can do that only for addresses in ASCII. */
  async fillKeys(): Promise<void> {
    for (const { userId, email } of await this.db.all<UserEmail>(`${SELECT} WHERE email_key = '' AND email <> ''`)) {
      await this.db.run("UPDATE users SET email_key = ? WHERE user_id = ?", emailKey(email), userId);
    }
  }
}
