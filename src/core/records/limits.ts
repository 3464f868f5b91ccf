const MIB = 1024 * 1024;

/** What one call may take. docs/record_sources.md and docs/records.md state them. */
export const LIMITS = {
  /** `record_count` has five digits. */
  records: 99_999,
  /** This and `sourceBytes` hold for all of a source's pages together. */
  sourceMs: 30_000,
  sourceBytes: 256 * MIB,
  /** The records of a file, and those made of flat rows, are all held in memory. Even an empty one takes room. */
  heldRecords: 1_000_000,
  /** How long a CSV or JSON Lines file must have been left alone. */
  settleMs: 2000,
  /** One record is parsed in one step, during which nothing else runs. */
  recordLength: 4 * MIB,
  /** In one list that is made of flat rows. A record is written in one step too. */
  nestedElements: 20_000,
  pages: 10_000,
  redirects: 5,
  /** Calls of one method. Each holds its reply in memory until that is sent. */
  callsAtOnce: 16,
  /** How long a further call waits for one of those to end. */
  waitMs: 20_000,
  /** How long a client may take nothing more of its reply. */
  stallMs: 30_000,
};

export type Limits = typeof LIMITS;
