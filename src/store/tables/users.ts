import { searchText, searchWords } from "../../text/search.ts";
import type { Connection } from "../connection.ts";
import { emailKey } from "./emails.ts";
import { parseRestrictions, type Restrictions } from "./groups.ts";
import { ALL_ROWS, allOf, type Slice, type Where, where } from "./where.ts";

export interface User {
  userId: string;
  /** Random, and never the same for two users, also if one is removed and another gets the id. */
  subject: string;
  name: string;
  email: string;
  type: string;
  group: string | null;
  active: boolean;
  /** True if a sync deactivated the user, and so a later sync may reactivate them. It is false for an active user. */
  deactivatedBySync: boolean;
  passwordHash: string | null;
  unlockCount: number;
  /** May open the console, to look people up and help them. */
  helpDesk: boolean;
  /** The address ranges from which the password works, or null for anywhere. */
  allowFrom: string[] | null;
  /** The groups whose users this caller gets keys for, or null for any user. An empty list means nobody. */
  forGroups: string[] | null;
  /** The page of this caller's back office that makes a new link. */
  returnUrl: string | null;
}

export const USER_DEFAULTS: Omit<User, "userId" | "subject"> = {
  name: "",
  email: "",
  type: "U",
  group: null,
  active: true,
  deactivatedBySync: false,
  passwordHash: null,
  unlockCount: 0,
  helpDesk: false,
  allowFrom: null,
  forGroups: null,
  returnUrl: null,
};

/** A user with the restrictions of their group. */
export interface Account extends User {
  restrictions: Restrictions;
}

export interface ListedUser extends Account {
  /** The latest sign-in, or null if there has been none. */
  signedInAtMs: number | null;
}

/** Picks the users who match every field that is given. */
export interface UserFilter {
  userId?: string;
  /** Words from the id, name, email or group: in any order and case, with or without accents. */
  text?: string;
  /** Empty for the users without a group. */
  group?: string;
  type?: string;
  active?: boolean;
  signedInSinceMs?: number;
  /** Users who have never signed in match too. */
  notSignedInSinceMs?: number;
}

export interface UserQuery extends UserFilter, Slice {
  /** Starts after this id. */
  after?: string;
}

interface Row extends Omit<User, "active" | "deactivatedBySync" | "helpDesk" | "allowFrom" | "forGroups"> {
  active: number;
  deactivatedBySync: number;
  helpDesk: number;
  allowFrom: string | null;
  forGroups: string | null;
  restrictions: string | null;
}

const COLUMNS = `user_id AS userId, subject, u.name, email, type, group_name AS "group", active,
  password_hash AS passwordHash, unlock_count AS unlockCount, help_desk AS helpDesk, allow_from AS allowFrom,
  for_groups AS forGroups, return_url AS returnUrl, deactivated_by_sync AS deactivatedBySync, restrictions`;
const WITH_GROUPS = "users u LEFT JOIN user_groups g ON g.name = group_name";
const SELECT = `SELECT ${COLUMNS} FROM ${WITH_GROUPS}`;
const GET = `${SELECT} WHERE user_id = ?`;

function fromRow(row: Row): Account {
  return {
    userId: row.userId,
    subject: row.subject,
    name: row.name,
    email: row.email,
    type: row.type,
    group: row.group,
    active: row.active === 1,
    deactivatedBySync: row.deactivatedBySync === 1,
    passwordHash: row.passwordHash,
    unlockCount: row.unlockCount,
    helpDesk: row.helpDesk === 1,
    allowFrom: row.allowFrom === null ? null : JSON.parse(row.allowFrom),
    forGroups: row.forGroups === null ? null : JSON.parse(row.forGroups),
    returnUrl: row.returnUrl,
    restrictions: parseRestrictions(row.restrictions),
  };
}

function matching(filter: UserQuery): Where {
  const containing = (word: string) => where({ "search_text LIKE ? ESCAPE '!'": `%${word.replace(/[%_!]/g, "!$&")}%` });
  return allOf(
    where({
      "user_id = ?": filter.userId,
      "user_id > ?": filter.after,
      [filter.group ? "group_name = ?" : "coalesce(group_name, '') = ?"]: filter.group,
      "type = ?": filter.type,
      "active = ?": filter.active === undefined ? undefined : Number(filter.active),
      "signed_in_at_ms >= ?": filter.signedInSinceMs,
      "coalesce(signed_in_at_ms, -1) < ?": filter.notSignedInSinceMs,
    }),
    ...searchWords(filter.text ?? "").map(containing),
  );
}

const searchTextOf = ({ userId, name, email, group }: User) => searchText([userId, name, email, group]);

export class UserTable {
  constructor(private readonly db: Connection) {}

  async get(userId: string): Promise<Account | undefined> {
    const row = await this.db.get<Row>(GET, userId);
    return row && fromRow(row);
  }

  /** In order of id. */
  async list(query: UserQuery): Promise<ListedUser[]> {
    const { sql, values } = matching(query);
    const rows = await this.db.all<Row & Pick<ListedUser, "signedInAtMs">>(
      `SELECT ${COLUMNS}, signed_in_at_ms AS signedInAtMs FROM ${WITH_GROUPS}
       WHERE user_id IN (SELECT user_id FROM users WHERE ${sql} ORDER BY user_id LIMIT ? OFFSET ?) ORDER BY user_id`,
      ...values,
      query.limit ?? ALL_ROWS,
      query.offset ?? 0,
    );
    return rows.map((row) => ({ ...fromRow(row), signedInAtMs: row.signedInAtMs }));
  }

  /** The users that follow this id, in order. For reading all users, it is quicker than `list`. */
  async page(after: string, limit: number): Promise<Account[]> {
    return (await this.db.all<Row>(`${SELECT} WHERE user_id > ? ORDER BY user_id LIMIT ?`, after, limit)).map(fromRow);
  }

  count(filter: UserFilter): Promise<number> {
    const { sql, values } = matching(filter);
    return this.db.value(`SELECT count(*) FROM users WHERE ${sql}`, ...values);
  }

  async administrators(): Promise<Account[]> {
    return (await this.db.all<Row>(`${SELECT} WHERE type = 'A'`)).map(fromRow);
  }

  async helpDeskAccounts(): Promise<Account[]> {
    return (await this.db.all<Row>(`${SELECT} WHERE help_desk = 1`)).map(fromRow);
  }

  /** The callers that get keys only for some groups. */
  async heldToGroups(): Promise<Account[]> {
    return (await this.db.all<Row>(`${SELECT} WHERE for_groups IS NOT NULL`)).map(fromRow);
  }

  /** A user with a new email address ranks after all who have that address already. */
  async save(user: User): Promise<void> {
    await this.db.run(
      `INSERT INTO users (user_id, name, email, type, group_name, active, password_hash, unlock_count, subject,
         search_text, email_key, help_desk, allow_from, for_groups, return_url, deactivated_by_sync, email_rank)
       VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16,
         coalesce((SELECT email_rank + 1 FROM users WHERE email_key = ?11 ORDER BY email_rank DESC LIMIT 1), 0))
       ON CONFLICT (user_id) DO UPDATE SET name = ?2, email = ?3, type = ?4, group_name = ?5, active = ?6,
         password_hash = ?7, unlock_count = ?8, search_text = ?10, email_key = ?11,
         help_desk = ?12, allow_from = ?13, for_groups = ?14, return_url = ?15, deactivated_by_sync = ?16,
         email_rank = CASE WHEN users.email_key = ?11 THEN users.email_rank ELSE excluded.email_rank END`,
      user.userId,
      user.name,
      user.email,
      user.type,
      user.group,
      Number(user.active),
      user.passwordHash,
      user.unlockCount,
      user.subject,
      searchTextOf(user),
      emailKey(user.email),
      Number(user.helpDesk),
      user.allowFrom && JSON.stringify(user.allowFrom),
      user.forGroups && JSON.stringify(user.forGroups),
      user.returnUrl,
      Number(user.deactivatedBySync),
    );
  }

  async noteSignIn(userId: string, atMs: number): Promise<void> {
    await this.db.run("UPDATE users SET signed_in_at_ms = ? WHERE user_id = ?", atMs, userId);
  }

  /** Fills in the search text of the users that a migration has left without one. */
  async fillSearchText(): Promise<void> {
    for (const row of await this.db.all<Row>(`${SELECT} WHERE search_text = ''`)) await this.save(fromRow(row));
  }

  /** The user's keys, sessions, old passwords, second factor and known addresses are deleted too. */
  async remove(userId: string): Promise<void> {
    await this.db.run("DELETE FROM users WHERE user_id = ?", userId);
  }
}
