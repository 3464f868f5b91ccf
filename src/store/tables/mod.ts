import { AppTable } from "./apps.ts";
import type { Connection } from "../connection.ts";
import { BrowserAppTable } from "./browser_apps.ts";
import { EmailTable } from "./emails.ts";
import { EndedSessionTable } from "./ended_sessions.ts";
import { Erasure } from "./erasure.ts";
import { GrantTable } from "./grants.ts";
import { GroupTable } from "./groups.ts";
import { GuessTable } from "./guesses.ts";
import { IssuedAccess } from "./issued.ts";
import { KeyTable } from "./keys.ts";
import { KnownAddressTable } from "./known_addresses.ts";
import { LogTable } from "./log.ts";
import { LogSearch } from "./log_search.ts";
import { OldPasswordTable } from "./old_passwords.ts";
import { RemovedUserTable } from "./removed_users.ts";
import { SecondFactorTable } from "./second_factors.ts";
import { SentFormTable } from "./sent_forms.ts";
import { SessionTable } from "./sessions.ts";
import { StateTable } from "./state.ts";
import { UserTable } from "./users.ts";
import { ClientSessionTable } from "./client_sessions.ts";

/** Every query, in domain terms, on one connection. */
export interface Tables {
  users: UserTable;
  oldPasswords: OldPasswordTable;
  secondFactors: SecondFactorTable;
  emails: EmailTable;
  groups: GroupTable;
  knownAddresses: KnownAddressTable;
  guesses: GuessTable;
  keys: KeyTable;
  sessions: SessionTable;
  endedSessions: EndedSessionTable;
  sentForms: SentFormTable;
  log: LogTable;
  logSearch: LogSearch;
  state: StateTable;
  apps: AppTable;
  grants: GrantTable;
  clientSessions: ClientSessionTable;
  browserApps: BrowserAppTable;
  removedUsers: RemovedUserTable;
  issued: IssuedAccess;
  erasure: Erasure;
}

export function tablesOn(db: Connection): Tables {
  return {
    users: new UserTable(db),
    oldPasswords: new OldPasswordTable(db),
    secondFactors: new SecondFactorTable(db),
    emails: new EmailTable(db),
    groups: new GroupTable(db),
    knownAddresses: new KnownAddressTable(db),
    guesses: new GuessTable(db),
    keys: new KeyTable(db),
    sessions: new SessionTable(db),
    endedSessions: new EndedSessionTable(db),
    sentForms: new SentFormTable(db),
    log: new LogTable(db),
    logSearch: new LogSearch(db),
    state: new StateTable(db),
    apps: new AppTable(db),
    grants: new GrantTable(db),
    clientSessions: new ClientSessionTable(db),
    browserApps: new BrowserAppTable(db),
    removedUsers: new RemovedUserTable(db),
    issued: new IssuedAccess(db),
    erasure: new Erasure(db),
  };
}

/** Ends every migration. It fills in the columns whose values SQL cannot work out. */
export async function fillDerivedColumns(db: Connection): Promise<void> {
  const { emails, users, apps } = tablesOn(db);
  // The email keys come first, since saving a user without one would count as a change of address.
  await emails.fillKeys();
  await users.fillSearchText();
  for (const app of await apps.list()) await apps.save(app);
}
