-- The twin of SQLite's format 3, whose migration explains the columns.
ALTER TABLE apps ADD COLUMN sign_out_url TEXT;
ALTER TABLE apps ADD COLUMN sign_out_method TEXT NOT NULL DEFAULT 'get' CHECK (sign_out_method IN ('get', 'post'));
ALTER TABLE apps ADD COLUMN keeps_session BIGINT NOT NULL DEFAULT 1 CHECK (keeps_session IN (0, 1));
CREATE INDEX gated_apps_with_session ON apps (name)
  WHERE sign_out_url IS NOT NULL AND keeps_session = 1 AND redirect_uris = '[]';

CREATE TABLE app_origins (
  origin TEXT COLLATE "C" NOT NULL,
  app TEXT COLLATE "C" NOT NULL REFERENCES apps ON DELETE CASCADE,
  PRIMARY KEY (origin, app)
);

ALTER TABLE sessions ADD COLUMN browser_id TEXT COLLATE "C" NOT NULL DEFAULT '';
UPDATE sessions SET browser_id = replace(CAST(gen_random_uuid() AS TEXT), '-', '');
CREATE INDEX sessions_by_browser ON sessions (browser_id);

CREATE TABLE browser_apps (
  browser_id TEXT COLLATE "C" NOT NULL,
  app TEXT COLLATE "C" NOT NULL,
  subject TEXT NOT NULL,
  session_id TEXT COLLATE "C" NOT NULL,
  opened_by TEXT NOT NULL CHECK (opened_by IN ('code', 'gate', 'named gate')),
  seen_at_ms BIGINT NOT NULL,
  PRIMARY KEY (browser_id, app)
);
CREATE INDEX browser_apps_by_session ON browser_apps (session_id);
CREATE INDEX browser_apps_by_age ON browser_apps (seen_at_ms);
INSERT INTO browser_apps
  SELECT DISTINCT browser_id, app, subject, session_id, 'code', started_at_ms FROM visits JOIN sessions USING (session_id);

CREATE INDEX visits_by_app ON visits (app, due_at_ms);

ALTER TABLE users ADD COLUMN email_key TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE users ADD COLUMN email_rank BIGINT NOT NULL DEFAULT 0;
UPDATE users SET email_key = lower(email) WHERE length(email) = octet_length(email);
DROP INDEX users_by_email;
DROP INDEX users_with_foreign_email;
CREATE INDEX users_by_email ON users (email_key, email_rank);

CREATE TABLE former_emails (digest TEXT COLLATE "C" PRIMARY KEY, user_id TEXT COLLATE "C" NOT NULL, subject TEXT NOT NULL);

CREATE TABLE removed_users (user_id TEXT COLLATE "C" PRIMARY KEY, restrictions TEXT, for_groups TEXT);
INSERT INTO removed_users (user_id) SELECT DISTINCT user_id FROM log
  WHERE event = 'user_remove' AND user_id NOT IN (SELECT user_id FROM users);

ALTER TABLE known_addresses ADD COLUMN password_at_ms BIGINT;
UPDATE known_addresses SET password_at_ms = seen_at_ms
WHERE user_id IN (SELECT user_id FROM users WHERE type = 'W')
  OR (user_id, network) IN (SELECT user_id, address FROM log WHERE event = 'sign_in' AND code = 0 AND issued_by IS NULL);

ALTER TABLE users ADD COLUMN deactivated_by_sync BIGINT NOT NULL DEFAULT 0 CHECK (deactivated_by_sync IN (0, 1));
ALTER TABLE user_groups ADD COLUMN title TEXT NOT NULL DEFAULT '';

ALTER TABLE users ADD COLUMN help_desk BIGINT NOT NULL DEFAULT 0 CHECK (help_desk IN (0, 1));
CREATE INDEX help_desk_accounts ON users (user_id) WHERE help_desk = 1;
ALTER TABLE users ADD COLUMN allow_from TEXT;
ALTER TABLE users ADD COLUMN for_groups TEXT;
ALTER TABLE users ADD COLUMN return_url TEXT;

CREATE TABLE second_factors (
  user_id TEXT COLLATE "C" PRIMARY KEY REFERENCES users ON DELETE CASCADE,
  sealed_secret TEXT NOT NULL,
  last_step BIGINT NOT NULL,
  recovery_hashes TEXT NOT NULL
);

ALTER TABLE sessions ADD COLUMN language TEXT;

ALTER TABLE apps ADD COLUMN signing_alg TEXT NOT NULL DEFAULT 'RS256';
ALTER TABLE visits ADD COLUMN signing_alg TEXT NOT NULL DEFAULT 'RS256';

CREATE TABLE ended_sessions (
  token_hash TEXT COLLATE "C" PRIMARY KEY,
  session_id TEXT COLLATE "C" NOT NULL UNIQUE,
  caller TEXT,
  language TEXT,
  ends_at_ms BIGINT NOT NULL
);
CREATE INDEX ended_sessions_by_end ON ended_sessions (ends_at_ms);

-- A plan for max(id) that is made while the log is small reads the whole index, and is kept as the log grows.
CREATE OR REPLACE FUNCTION next_log_id() RETURNS BIGINT LANGUAGE plpgsql
  AS 'BEGIN RETURN coalesce((SELECT id FROM log ORDER BY id DESC LIMIT 1), 0) + 1; END';
