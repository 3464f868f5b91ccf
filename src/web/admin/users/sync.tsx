// Syncing a file by hand, and how the latest syncs ended.
import type { SyncOptions } from "../../../core/accounts/sync/plan.ts";
import { notesOnSync, summarizeSync } from "../../../core/accounts/sync/report.ts";
import { dismissFailures, type SyncFailure, type SyncState } from "../../../core/accounts/sync/state.ts";
import { previewSync, syncUsers } from "../../../core/accounts/sync/sync.ts";
import { InputError } from "../../../core/errors.ts";
import { quoted } from "../../../text/plain.ts";
import { seeOther, type WebApp } from "../../context.ts";
import { Field, Link, Notice, PostForm, Select, SubmitButton, Time } from "../../ui/components.tsx";
import { type Form, sentence } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { Card, managerOf, More, portalOf } from "../shared/frame.tsx";
import { fileRoutes } from "../shared/upload.tsx";
import { previewOf, usersIn } from "./import.tsx";

const FAILURES_SHOWN = 10;

export function syncRoutes(app: WebApp): void {
  fileRoutes(app, {
    list: "users",
    verb: "Sync",
    event: "user_sync",
    explanation: "A CSV file as for an import, which lists every ordinary user, or every user of one group. " +
      "Whoever is not in it is deactivated. Administrators, web services and the help desk are left alone. " +
      "The last two choices are those that the command calls --max-deactivate and --allow-unrestricted.",
    choices: (form) => <SyncChoices form={form} />,
    async preview(c, upload) {
      const csv = await usersIn(c, upload);
      const plan = await previewSync(portalOf(c), csv, optionsOf(upload.form));
      return { summary: summarizeSync(plan), notes: notesOnSync(plan), ...await previewOf(csv, plan) };
    },
    apply: (c, upload, previewed) =>
      syncUsers(portalOf(c), managerOf(c), () => usersIn(c, upload), { ...optionsOf(upload.form), previewed }),
  });

  app.post("/admin/users/sync/dismiss", async (c) => {
    await dismissFailures(portalOf(c), managerOf(c));
    return seeOther(c, "/admin");
  });
}

function SyncChoices({ form }: { form: Form }): JSX.Element {
  return (
    <>
      <Field label="Only this group" name="group" value={form.text("group")} placeholder="All users" />
      <Field
        label="Deactivate at most"
        name="max_deactivate"
        value={form.text("max_deactivate")}
        inputmode="numeric"
        placeholder="A tenth, or 3"
      />
      <Select
        label="Unrestricted users"
        name="allow_unrestricted"
        value={form.text("allow_unrestricted")}
        options={[["false", "Refuse the file"], ["true", "Allow them"]]}
      />
    </>
  );
}

function optionsOf(form: Form): SyncOptions {
  const limit = form.text("max_deactivate").trim();
  if (!/^\d*$/.test(limit)) throw new InputError(`the most users to deactivate must be a number, not ${quoted(limit)}`);
  return {
    group: form.text("group").trim() || undefined,
    maxDeactivate: limit === "" ? undefined : Number(limit),
    allowUnrestricted: form.text("allow_unrestricted") === "true",
  };
}

/** For the overview. It shows nothing on a site that has never run a sync. */
export function SyncStatus({ syncs: { lastSuccess, failures } }: { syncs: SyncState }): JSX.Element {
  return (
    <>
      {failures.length > 0 && (
        <Card title="Users may be out of date">
          {failures.slice(0, FAILURES_SHOWN).map((failure) => <Failure key={failure.group} {...failure} />)}
          <More of={failures} shown={FAILURES_SHOWN} />
          <PostForm to="/admin/users/sync/dismiss">
            <SubmitButton>Dismiss</SubmitButton>
          </PostForm>
        </Card>
      )}
      {lastSuccess && (
        <p>
          <Link to="/admin/log" query={{ event: "user_sync" }}>
            Last sync of users <Time ms={lastSuccess.atMs} />
          </Link>: {lastSuccess.summary}.
        </p>
      )}
    </>
  );
}

function Failure({ group, atMs, cause, problems }: SyncFailure): JSX.Element {
  return (
    <>
      <Notice tone="bad">
        The sync of {group === null ? "users" : `the group ${group}`} failed at <Time ms={atMs} />. {sentence(cause)}
      </Notice>
      {problems.length > 0 && <ul>{problems.map((text) => <li key={text}>{text}</li>)}</ul>}
    </>
  );
}
