import type { Connection } from "../connection.ts";

export interface SecondFactor {
  userId: string;
  sealedSecret: string;
  /** The time step of the latest code that was accepted. No code of that step or an earlier one is accepted again. */
  lastStep: number;
  /** The hashes of the recovery codes that are still unused. */
  recoveryHashes: string[];
}

type Row = Omit<SecondFactor, "recoveryHashes"> & { recoveryHashes: string };

const SELECT = `SELECT user_id AS userId, sealed_secret AS sealedSecret, last_step AS lastStep,
  recovery_hashes AS recoveryHashes FROM second_factors`;

const fromRow = (row: Row): SecondFactor => ({ ...row, recoveryHashes: JSON.parse(row.recoveryHashes) });

export class SecondFactorTable {
  constructor(private readonly db: Connection) {}

  async get(userId: string): Promise<SecondFactor | undefined> {
    const row = await this.db.get<Row>(`${SELECT} WHERE user_id = ?`, userId);
    return row && fromRow(row);
  }

  async all(): Promise<SecondFactor[]> {
    return (await this.db.all<Row>(`${SELECT} ORDER BY user_id`)).map(fromRow);
  }

  async save({ userId, sealedSecret, lastStep, recoveryHashes }: SecondFactor): Promise<void> {
    await this.db.run(
      `INSERT INTO second_factors VALUES (?1, ?2, ?3, ?4)
       ON CONFLICT (user_id) DO UPDATE SET sealed_secret = ?2, last_step = ?3, recovery_hashes = ?4`,
      userId,
      sealedSecret,
      lastStep,
      JSON.stringify(recoveryHashes),
    );
  }

  /** Deletes a user's second factor. Resolves to whether they had one. */
  async remove(userId: string): Promise<boolean> {
    return await this.db.run("DELETE FROM second_factors WHERE user_id = ?", userId) > 0;
  }
}
