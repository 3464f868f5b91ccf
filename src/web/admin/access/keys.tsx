// The console's pages for one-time keys: listing and revoking the unused ones, and making a sign-in link by hand.
import { getUser } from "../../../core/accounts/users.ts";
import { USERS } from "../../../core/accounts/versions.ts";
import { appsOpenTo } from "../../../core/apps/apps.ts";
import { titleOf } from "../../../core/apps/fields.ts";
import { KEY_OPTIONS } from "../../../core/codes.ts";
import { issueKeys, listKeys } from "../../../core/keys/issue.ts";
import { revokeKeys } from "../../../core/keys/revoke.ts";
import { countKeyRequests } from "../../../core/log/overview.ts";
import { signInLink } from "../../../http/site.ts";
import { Copyable, Field, Link, Notice, PostForm, SubmitButton, Time } from "../../ui/components.tsx";
import type { WebApp, WebContext } from "../../context.ts";
import { Form, orRetry, readForm } from "../../ui/form.ts";
import { userPage } from "../users/page.tsx";
import { accessList, searchIn } from "./list.tsx";
import { AuditTrailLink, Card, consolePage, done, editorOf, managerOf, portalOf } from "../shared/frame.tsx";
import { Folded } from "../shared/list.tsx";

/** A link that is made by hand is usually emailed. So it lasts longer than usual, and has a longer key to match. */
const LINK_DEFAULTS = { key_length: 20, key_min: 60 };

export function keyRoutes(app: WebApp): void {
  app.get("/admin/keys", (c) => listPage(c, new Form()));

  app.post("/admin/keys/issue", async (c) => {
    const form = await readForm(c);
    const minutes = (name: string) => form.text(name) ? Number(form.text(name)) : undefined;
    // Only the button "Make a new link" sends a version. If it is refused, the user is shown as they are now.
    const showProblem = (problem: string) =>
      form.has("version") ? userPage(c, form.text("id"), undefined, problem) : listPage(c, form, problem);
    return orRetry(async () => {
      const { keys: [key = ""], entry } = await issueKeys(portalOf(c), editorOf(c, USERS, form), {
        user_id: form.text("id"),
        key_length: LINK_DEFAULTS.key_length,
        key_min: minutes("key_min") ?? LINK_DEFAULTS.key_min,
        session_min: minutes("session_min"),
      });
      const { site } = c.get("service");
      const link = (app?: string) => signInLink(site.origin(c) + site.basePath, entry.userId ?? "", key, app);
      const { group } = await getUser(portalOf(c), form.text("id"));
      const apps = (await appsOpenTo(portalOf(c), group)).filter(({ url }) => url !== null);
      return consolePage(
        c,
        { title: `Sign-in link for ${entry.userId}` },
        <Card>
          <Notice>Copy it now. It is shown only this once, and opening it here would sign you in as that user.</Notice>
          <Copyable text={link()} block />
          {apps.map((app) => (
            <>
              <p>Or the same key, leading straight to {titleOf(app)}:</p>
              <Copyable text={link(app.name)} block />
            </>
          ))}
          <p>
            It works once, until <Time ms={entry.keysExpireAtMs ?? 0} zone />.
          </p>
          <p class="row">
            <Link to="/admin/users/edit" query={{ id: entry.userId ?? "" }}>Go to {entry.userId}</Link>
            <Link to="/admin/keys">Go to the keys</Link>
          </p>
        </Card>,
      );
    }, showProblem);
  });

  app.post("/admin/keys/revoke", async (c) => {
    const form = await readForm(c);
    const count = await revokeKeys(portalOf(c), managerOf(c), form.text("id"));
    return done(c, count > 0 ? "revoked" : "noKeys", "/admin/keys", searchIn(form));
  });
}

async function listPage(c: WebContext, form: Form, problem?: string): Promise<Response> {
  const list = await accessList(c, {
    to: "/admin/keys",
    label: "Unused keys",
    noun: "request",
    empty: "No keys are waiting to be used.",
    count: countKeyRequests,
    read: listKeys,
    columns: {
      "Unused keys": ({ count }) => count,
      "Expire": ({ expiresAtMs }) => <Time ms={expiresAtMs} />,
      "Request": ({ issuedBy }) => <AuditTrailLink id={issuedBy} />,
    },
    idOf: ({ issuedBy }) => issuedBy,
  });
  const minutes = (name: "key_min" | "session_min", preset: number) =>
    ({
      name,
      type: "number",
      min: KEY_OPTIONS[name].min,
      max: KEY_OPTIONS[name].max,
      value: form.optional(name) ?? preset,
    }) as const;
  return consolePage(
    c,
    { title: "Keys", problem },
    <>
      <Card form="/admin/keys/issue">
        <Folded summary="Make a sign-in link" open={problem !== undefined}>
          <PostForm to="/admin/keys/issue" class="row">
            <Field label="User ID" name="id" value={form.optional("id") ?? c.req.query("user")} required />
            <Field label="Link lasts (minutes)" {...minutes("key_min", LINK_DEFAULTS.key_min)} />
            <Field label="Session lasts (minutes)" {...minutes("session_min", KEY_OPTIONS.session_min.default)} />
            <SubmitButton kind="primary">Make link</SubmitButton>
          </PostForm>
        </Folded>
      </Card>
      {list}
    </>,
  );
}
