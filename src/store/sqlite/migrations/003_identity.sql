-- Where a browser signs out of an application, and whether the application keeps a session of its own.
ALTER TABLE apps ADD COLUMN sign_out_url TEXT;
ALTER TABLE apps ADD COLUMN sign_out_method TEXT NOT NULL DEFAULT 'get' CHECK (sign_out_method IN ('get', 'post'));
ALTER TABLE apps ADD COLUMN keeps_session INTEGER NOT NULL DEFAULT 1 CHECK (keeps_session IN (0, 1));
CREATE INDEX gated_apps_with_session ON apps (name)
  WHERE sign_out_url IS NOT NULL AND keeps_session = 1 AND redirect_uris = '[]';

-- The origins of each application's addresses, so that checking a link's `next` is one lookup. The program fills it in.
CREATE TABLE app_origins (
  origin TEXT NOT NULL,
  app TEXT NOT NULL REFERENCES apps ON DELETE CASCADE,
  PRIMARY KEY (origin, app)
) STRICT, WITHOUT ROWID;

-- The random id of the browser that holds a session. A lasting cookie has the same value.
ALTER TABLE sessions ADD COLUMN browser_id TEXT NOT NULL DEFAULT '';
UPDATE sessions SET browser_id = lower(hex(randomblob(16)));
CREATE INDEX sessions_by_browser ON sessions (browser_id);

-- Who last opened an application in a browser. It outlives the session, the user and the application.
CREATE TABLE browser_apps (
  browser_id TEXT NOT NULL,
  app TEXT NOT NULL,
  subject TEXT NOT NULL,
  session_id TEXT NOT NULL,
  opened_by TEXT NOT NULL CHECK (opened_by IN ('code', 'gate', 'named gate')),
  seen_at_ms INTEGER NOT NULL, -- the latest sign-in in that browser
  PRIMARY KEY (browser_id, app)
) STRICT, WITHOUT ROWID;
CREATE INDEX browser_apps_by_session ON browser_apps (session_id);
CREATE INDEX browser_apps_by_age ON browser_apps (seen_at_ms);
INSERT INTO browser_apps
  SELECT DISTINCT browser_id, app, subject, session_id, 'code', started_at_ms FROM visits JOIN sessions USING (session_id);

CREATE INDEX visits_by_app ON visits (app, due_at_ms);

-- The address in lower case, and the order in which users got it. The program fills in the addresses beyond ASCII.
-- Users who already share an address all have rank 0, so none of them is its first holder.
ALTER TABLE users ADD COLUMN email_key TEXT NOT NULL DEFAULT '';
ALTER TABLE users ADD COLUMN email_rank INTEGER NOT NULL DEFAULT 0;
UPDATE users SET email_key = lower(email) WHERE length(email) = octet_length(email);
DROP INDEX users_by_email;
DROP INDEX users_with_foreign_email;
CREATE INDEX users_by_email ON users (email_key, email_rank);

-- Who last held an address that they have since given up. Only a digest of the address is kept.
CREATE TABLE former_emails (digest TEXT PRIMARY KEY, user_id TEXT NOT NULL, subject TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- The ids of removed users, with the limits that the keys they issued are still held to. NULL restrictions are unknown.
CREATE TABLE removed_users (user_id TEXT PRIMARY KEY, restrictions TEXT, for_groups TEXT) STRICT, WITHOUT ROWID;
INSERT INTO removed_users (user_id) SELECT DISTINCT user_id FROM log
  WHERE event = 'user_remove' AND user_id NOT IN (SELECT user_id FROM users);

-- When a right password last came from this address, or NULL if only keys did. For older rows, the log tells.
ALTER TABLE known_addresses ADD COLUMN password_at_ms INTEGER;
UPDATE known_addresses SET password_at_ms = seen_at_ms
WHERE user_id IN (SELECT user_id FROM users WHERE type = 'W')
  OR (user_id, network) IN (SELECT user_id, address FROM log WHERE event = 'sign_in' AND code = 0 AND issued_by IS NULL);

-- A sync reactivates only the users whom a sync has deactivated.
ALTER TABLE users ADD COLUMN deactivated_by_sync INTEGER NOT NULL DEFAULT 0 CHECK (deactivated_by_sync IN (0, 1));
ALTER TABLE user_groups ADD COLUMN title TEXT NOT NULL DEFAULT '';

ALTER TABLE users ADD COLUMN help_desk INTEGER NOT NULL DEFAULT 0 CHECK (help_desk IN (0, 1));
CREATE INDEX help_desk_accounts ON users (user_id) WHERE help_desk = 1;
ALTER TABLE users ADD COLUMN allow_from TEXT; -- with the next column: a JSON list, or NULL for no limit
ALTER TABLE users ADD COLUMN for_groups TEXT;
ALTER TABLE users ADD COLUMN return_url TEXT;

CREATE TABLE second_factors (
  user_id TEXT PRIMARY KEY REFERENCES users ON DELETE CASCADE,
  sealed_secret TEXT NOT NULL, -- encrypted under key.secret
  last_step INTEGER NOT NULL, -- the time step of the latest code that was accepted
  recovery_hashes TEXT NOT NULL -- a JSON list, of the codes that are still unused
) STRICT, WITHOUT ROWID;

-- The language that the session's link asked for, or NULL.
ALTER TABLE sessions ADD COLUMN language TEXT;

-- How the application's tokens are signed. A logout notice may outlive the application, so it has its own copy.
ALTER TABLE apps ADD COLUMN signing_alg TEXT NOT NULL DEFAULT 'RS256';
ALTER TABLE visits ADD COLUMN signing_alg TEXT NOT NULL DEFAULT 'RS256';

-- What the pages still need of a session once it was ended early: its language and its way back.
CREATE TABLE ended_sessions (
  token_hash TEXT PRIMARY KEY,
  session_id TEXT NOT NULL UNIQUE,
  caller TEXT,
  language TEXT,
  ends_at_ms INTEGER NOT NULL -- when it would have ended
) STRICT, WITHOUT ROWID;
CREATE INDEX ended_sessions_by_end ON ended_sessions (ends_at_ms);
