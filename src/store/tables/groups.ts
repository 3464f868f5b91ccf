import type { Connection } from "../connection.ts";

/** For each restricted kind, the values that may be seen. Empty means no limits. */
export type Restrictions = ReadonlyMap<string, readonly string[]>;

export interface Group {
  name: string;
  /** What people call the group, such as a customer's name. It may be empty. */
  title: string;
  restrictions: Restrictions;
}

export interface GroupWithMembers extends Group {
  memberCount: number;
}

/** Reads the `restrictions` column, which is NULL for a user without a group. */
export function parseRestrictions(json: string | null): Restrictions {
  return new Map(json === null ? undefined : Object.entries<string[]>(JSON.parse(json)));
}

export const restrictionsJson = (restrictions: Restrictions): string =>
  JSON.stringify(Object.fromEntries(restrictions));

type Row = { name: string; title: string; restrictions: string; memberCount: number };

const SELECT = `SELECT name, title, restrictions,
  (SELECT count(*) FROM users WHERE group_name = g.name) AS memberCount FROM user_groups g`;

const fromRow = (row: Row): GroupWithMembers => ({ ...row, restrictions: parseRestrictions(row.restrictions) });

export class GroupTable {
  constructor(private readonly db: Connection) {}

  async get(name: string): Promise<GroupWithMembers | undefined> {
    const row = await this.db.get<Row>(`${SELECT} WHERE name = ?`, name);
    return row && fromRow(row);
  }

  async exists(name: string): Promise<boolean> {
    return await this.db.get("SELECT 1 FROM user_groups WHERE name = ?", name) !== undefined;
  }

  async list(): Promise<GroupWithMembers[]> {
    return (await this.db.all<Row>(`${SELECT} ORDER BY name`)).map(fromRow);
  }

  async save({ name, title = "", restrictions }: Omit<Group, "title"> & { title?: string }): Promise<void> {
    await this.db.run(
      `INSERT INTO user_groups (name, restrictions, title) VALUES (?1, ?2, ?3)
       ON CONFLICT (name) DO UPDATE SET restrictions = ?2, title = ?3`,
      name,
      restrictionsJson(restrictions),
      title,
    );
  }

  async remove(name: string): Promise<void> {
    await this.db.run("DELETE FROM user_groups WHERE name = ?", name);
  }
}
