CREATE TABLE user_groups (
  name TEXT PRIMARY KEY,
  -- JSON, from each kind to its values: {"owner": ["ACME", "BETA"]}. Always read whole.
  restrictions TEXT NOT NULL CHECK (json_type(restrictions) = 'object')
) STRICT, WITHOUT ROWID;

CREATE TABLE users (
  user_id TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  email TEXT NOT NULL,
  type TEXT NOT NULL CHECK (type GLOB '[A-Z]'),
  group_name TEXT REFERENCES user_groups,
  active INTEGER NOT NULL CHECK (active IN (0, 1)),
  password_hash TEXT,
  -- A running server forgets the failed guesses it counted under another value.
  unlock_count INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX users_by_group ON users (group_name) WHERE group_name IS NOT NULL;
CREATE INDEX administrators ON users (user_id) WHERE type = 'A';

CREATE TABLE known_addresses (
  user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
  network TEXT NOT NULL,
  seen_at_ms INTEGER NOT NULL,
  PRIMARY KEY (user_id, network)
) STRICT, WITHOUT ROWID;
CREATE INDEX known_addresses_by_age ON known_addresses (seen_at_ms);

CREATE TABLE keys (
  user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
  hash TEXT NOT NULL,
  issued_by TEXT NOT NULL, -- a response_id
  key_no INTEGER NOT NULL,
  key_min INTEGER NOT NULL,
  session_min INTEGER NOT NULL,
  expires_at_ms INTEGER NOT NULL,
  state TEXT NOT NULL CHECK (state = 'unused' OR state = 'used' OR state = 'revoked'),
  PRIMARY KEY (user_id, hash)
) STRICT, WITHOUT ROWID;
CREATE INDEX keys_by_expiry ON keys (expires_at_ms, issued_by, state);

CREATE TABLE sessions (
  token_hash TEXT PRIMARY KEY,
  session_id TEXT NOT NULL UNIQUE, -- the response_id of the sign-in
  user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
  key_hash TEXT, -- NULL for a sign-in by password
  address TEXT NOT NULL,
  started_at_ms INTEGER NOT NULL,
  ends_at_ms INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_end ON sessions (ends_at_ms);

CREATE TABLE log (
  id INTEGER PRIMARY KEY,
  response_id TEXT NOT NULL UNIQUE, -- a UUIDv7, so its index also orders rows by time
  at_ms INTEGER NOT NULL,
  event TEXT NOT NULL,
  code INTEGER NOT NULL,
  caller TEXT,
  user_id TEXT,
  address TEXT,
  detail TEXT NOT NULL,
  key_count INTEGER, -- with the next column: on a row that issued keys
  keys_expire_at_ms INTEGER,
  issued_by TEXT, -- with the next column: on a row about a key issued earlier
  key_no INTEGER,
  anonymous_no INTEGER, -- counts the rows of unauthenticated requests, which have their own cap
  block INTEGER AS (id >> 11),
  refused INTEGER AS (code > 0)
) STRICT;
-- Leading with the block keeps every insert in the last few pages of each index, however long the log grows.
-- A search pays for that with one seek per block.
CREATE INDEX log_by_user ON log (block, user_id, refused);
CREATE INDEX log_by_caller ON log (block, caller, refused, address);
CREATE INDEX log_by_address ON log (block, address, refused);
CREATE INDEX log_refusals ON log (block) WHERE code > 0;
CREATE INDEX log_by_issuer ON log (issued_by) WHERE issued_by IS NOT NULL;
CREATE INDEX log_anonymous ON log (anonymous_no) WHERE anonymous_no IS NOT NULL;

-- The overview reads these counts, so its cost does not depend on the traffic.
CREATE TABLE log_tallies (
  hour INTEGER NOT NULL, -- since 1970
  event TEXT NOT NULL,
  code INTEGER NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (hour, event, code)
) STRICT, WITHOUT ROWID;

CREATE TABLE write_probe (id INTEGER PRIMARY KEY CHECK (id = 1), filler BLOB NOT NULL) STRICT;
