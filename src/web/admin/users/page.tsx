// A user's page. It starts with what a help desk needs most: why this person cannot sign in.
import { WEB_SERVICE } from "../../../core/accounts/fields.ts";
import { listGroups } from "../../../core/accounts/groups.ts";
import { findUser } from "../../../core/accounts/lookup.ts";
import { type AccountStatus, accountStatusOf } from "../../../core/accounts/account_status.ts";
import { isInLog } from "../../../core/accounts/people.ts";
import { unusualSettings } from "../../../core/accounts/settings.ts";
import { USERS, versionOf } from "../../../core/accounts/versions.ts";
import { appsOpenTo, listApps } from "../../../core/apps/apps.ts";
import { standInOf } from "../../../core/apps/stand_ins.ts";
import { describeIssuedBy } from "../../../core/keys/targets.ts";
import { EVENT_FAMILIES } from "../../../core/log/events.ts";
import { type AuditTrail, auditTrailOf, searchLog } from "../../../core/log/history.ts";
import { canonical } from "../../../core/names.ts";
import { counted, quoted } from "../../../text/plain.ts";
import type { WebContext } from "../../context.ts";
import { Badge, Facts, Link, PostForm, RestrictionList, SubmitButton, Time } from "../../ui/components.tsx";
import { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { BlockTable } from "./blocks.tsx";
import { Action, AppLink, AuditTrailLink, Card, consolePage, GroupLink, portalOf } from "../shared/frame.tsx";
import { IssuedCard } from "./issued.tsx";
import { NewLinkButton } from "../access/new_link.tsx";
import { LatestRows } from "../log/table.tsx";
import { OldPasswordsCard, PasswordCard } from "./password.tsx";
import { describeType, editedFields, shownFields, UserInputs } from "./inputs.tsx";
import { Result } from "../log/result.tsx";
import { SecondFactorCard } from "./second_factor.tsx";
import { SettingsCard } from "./settings.tsx";

const CHANGES_SHOWN = 5;

/** Shows a user's page. `typed` holds the values of a form that was refused, so that they need not be typed again. */
export async function userPage(
  c: WebContext,
  input: string,
  typed: Form = new Form(),
  problem?: string,
): Promise<Response> {
  const portal = portalOf(c);
  if (!await findUser(portal.store.read, input)) return noSuchUserPage(c, canonical(input));
  const status = await accountStatusOf(portal, input);
  const { user, attempts, blocks, oldPasswords } = status;
  const id = user.userId;
  const version = versionOf(USERS, user);
  const { name, email, type, active } = user;
  const stored = { name, email, type, group: user.group ?? "", active };
  const remains = await describeIssuedBy(portal, id);
  const latest = attempts[0] && await auditTrailOf(portal, attempts[0].responseId);
  const changes = await searchLog(
    portal,
    { user: id, events: EVENT_FAMILIES.user_changes },
    { order: "newest", limit: CHANGES_SHOWN },
  );

  return consolePage(
    c,
    { title: `User ${id}`, actions: user.type !== WEB_SERVICE && <NewLinkButton user={user} />, problem },
    <>
      {blocks.length > 0 && (
        <Card title="Locked out">
          <BlockTable blocks={blocks} onPageOf={id} />
        </Card>
      )}
      {oldPasswords.length > 0 && <OldPasswordsCard user={user} kept={oldPasswords} />}
      <div class="columns">
        <div class="stack">
          <LatestCard trail={latest} isCaller={user.type === WEB_SERVICE} />
          <StatusCard {...status} />
          {user.deactivatedBySync && (
            <Card>
              <p>A sync deactivated this user, and will reactivate them if its file lists them again.</p>
              <Action to="/admin/users/edit" id={id} version={version} hidden={{ active: "false" }}>
                Keep inactive
              </Action>
            </Card>
          )}
          {user.type !== WEB_SERVICE && await appsCard(c, user)}
          {remains && <IssuedCard id={id} remains={remains} />}
          <PasswordCard user={user} />
          {status.hasSecondFactor && <SecondFactorCard user={user} />}
        </div>
        <div class="stack">
          <Card title="Details" form="/admin/users/edit">
            <PostForm to="/admin/users/edit" hidden={{ id, version, ...shownFields(stored) }}>
              <UserInputs fields={{ ...stored, ...editedFields(typed) }} groups={await listGroups(portal)} />
              <SubmitButton kind="primary">Save</SubmitButton>
            </PostForm>
          </Card>
          {user.passwordHash && <SettingsCard user={user} typed={typed} />}
        </div>
      </div>
      <LatestRows title="Calls and sign-ins" rows={attempts} search={{ q: id }} />
      <LatestRows title="Changes" rows={changes} search={{ q: id, event: "user_changes" }} />
      <div class="row">
        <Action to="/admin/users/remove" id={id} version={version} kind="danger">Remove {id}…</Action>
        <Action to="/admin/users/erase" id={id} version={version} kind="danger">Erase {id}…</Action>
      </div>
    </>,
  );
}

function LatestCard({ trail, isCaller }: { trail: AuditTrail | undefined; isCaller: boolean }): JSX.Element {
  const nothing = isCaller
    ? "The log has no call by this account. Check the address and the Username that its system sends."
    : "The log has no link and no sign-in for this user. Check that the calling system asks for this very ID.";
  return (
    <Card title={isCaller ? "The latest call" : "The latest link or sign-in"}>
      {trail
        ? (
          <>
            <Result trail={trail} />
            <p>
              See the whole request of <AuditTrailLink id={trail.row.responseId} atMs={trail.row.atMs} />.
            </p>
          </>
        )
        : <p>{nothing}</p>}
    </Card>
  );
}

function StatusCard({ user, blocks, liveSessions, liveKeys }: AccountStatus): JSX.Element {
  const state = !user.active ? "inactive" : blocks.length > 0 ? "locked out" : "active";
  const query = { user: user.userId };
  return (
    <Card title={user.name || "Now"}>
      <Facts
        facts={{
          "Status": <Badge tone={state === "active" ? "good" : "bad"}>{state}</Badge>,
          "Type": describeType(user.type),
          "Email": user.email,
          "Password": user.passwordHash ? "Set" : "None: only a key signs in",
          "Last sign-in": user.signedInAtMs === null ? "Never" : <Time ms={user.signedInAtMs} />,
          "Group": user.group && <GroupLink name={user.group} />,
          "Restrictions": <RestrictionList restrictions={user.restrictions} />,
          ...unusualSettings(user),
          "Live": (
            <>
              <Link to="/admin/sessions" query={query}>{counted(liveSessions, "session")}</Link>,{" "}
              <Link to="/admin/keys" query={query}>{counted(liveKeys, "unused key")}</Link>
            </>
          ),
        }}
      />
    </Card>
  );
}

/** Lists the applications that this user may open. The card is left out if no application is registered. */
async function appsCard(c: WebContext, user: AccountStatus["user"]): Promise<JSX.Element | null> {
  if ((await listApps(portalOf(c))).length === 0) return null;
  const open = await appsOpenTo(portalOf(c), user.group);
  const standIn = await standInOf(portalOf(c), user, c.get("service").settings.standInDomain);
  return (
    <Card title="Applications">
      <p class="row">
        {open.length > 0 ? open.map(({ name }) => <AppLink key={name} name={name} />) : "None is open to them."}
      </p>
      {standIn && (
        <p>
          Their email address is missing, or another user has it too, so applications get <code>{standIn}</code>.
        </p>
      )}
    </Card>
  );
}

/** The log links every user id to its page, so this is also reached for ids that were mistyped or have been removed. */
async function noSuchUserPage(c: WebContext, id: string): Promise<Response> {
  return consolePage(
    c,
    { title: "No such user", problem: `There is no user ${quoted(id)}.` },
    <div class="row">
      <Link class="button" to="/admin/log" query={{ q: id }}>Rows in the log</Link>
      <Link class="button" to="/admin/search" query={{ q: id }}>Search for people</Link>
      <Link class="button" to="/admin/users/new" query={{ id }}>Add this user</Link>
      {await isInLog(portalOf(c), id) && <Action to="/admin/users/erase" id={id} kind="danger">Erase {id}…</Action>}
    </div>,
  );
}
