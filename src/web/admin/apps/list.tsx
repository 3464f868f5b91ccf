import { listApps } from "../../../core/apps/apps.ts";
import { listStandIns } from "../../../core/apps/stand_ins.ts";
import { describeAccess, usesOpenId } from "../../../core/apps/fields.ts";
import { rotateSigningKey } from "../../../core/apps/oidc/signing_keys.ts";
import { missingIssuer } from "../../../core/apps/warnings.ts";
import { counted } from "../../../text/plain.ts";
import type { WebApp, WebContext } from "../../context.ts";
import { Link, LongText, Notice, PostForm, Select, SubmitButton, Table } from "../../ui/components.tsx";
import { readForm, sentence } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { AppLink, Card, consolePage, done, managerOf, More, portalOf, UserLink } from "../shared/frame.tsx";

const USERS_NAMED = 50;

export function appListRoutes(app: WebApp): void {
  app.get("/admin/apps", async (c) => {
    const apps = await listApps(portalOf(c));
    const { missing, shared } = await listStandIns(portalOf(c));
    return consolePage(
      c,
      { title: "Applications", actions: <Link class="button primary" to="/admin/apps/new">New application</Link> },
      <>
        {await issuerNotice(c)}
        <Card>
          <Table
            label="Applications"
            rows={apps}
            empty="There are no applications yet. Add one, and a key signs a person in to it. getKey itself needs none."
            columns={{
              "Name": ({ name }) => <AppLink name={name} />,
              "Title": ({ title }) => title,
              "Open to": (app) => <LongText>{describeAccess(app)}</LongText>,
              "Signs in by": (app) => usesOpenId(app) ? "OpenID Connect" : "the gate",
            }}
          />
        </Card>
        {missing.length + shared.length > 0 && (
          <Card title="Stand-in email addresses">
            <p>Applications need an address that is one person's alone. These users get a made-up one.</p>
            <StandIns userIds={missing} why="without an address" />
            <StandIns userIds={shared} why="with an address that another user had first, or has too" />
          </Card>
        )}
        {apps.some(usesOpenId) && <SigningKeyCard />}
      </>,
    );
  });

  app.post("/admin/apps/rotate-key", async (c) => {
    const atOnce = (await readForm(c)).text("when") === "now";
    await rotateSigningKey(portalOf(c), managerOf(c), { atOnce });
    return done(c, "keyRotated", "/admin/apps");
  });
}

/** Shows a notice if applications cannot sign anyone in until --public-url is set. */
export async function issuerNotice(c: WebContext): Promise<JSX.Element> {
  const warning = missingIssuer(await listApps(portalOf(c)), c.get("service").settings.publicUrl);
  return <Notice tone="bad">{warning && sentence(warning)}</Notice>;
}

function StandIns({ userIds, why }: { userIds: string[]; why: string }): JSX.Element | null {
  if (userIds.length === 0) return null;
  return (
    <p class="row">
      <strong>{counted(userIds.length, "user")} {why}:</strong>
      {userIds.slice(0, USERS_NAMED).map((id) => <UserLink key={id} id={id} />)}
      <More of={userIds} shown={USERS_NAMED} />
    </p>
  );
}

function SigningKeyCard(): JSX.Element {
  const choices: [string, string][] = [
    ["later", "Tomorrow, which breaks no sign-in"],
    ["now", "At once, as after a leak"],
  ];
  return (
    <Card title="The key that signs ID tokens">
      <PostForm to="/admin/apps/rotate-key" class="row">
        <Select label="A new key takes over" name="when" value="later" options={choices} />
        <SubmitButton>Replace the key</SubmitButton>
      </PostForm>
    </Card>
  );
}
