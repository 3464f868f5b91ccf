// Applying a CSV file in three steps: upload, preview, confirm. Imports and syncs share these pages.
import type { Child } from "hono/jsx";
import { ImportError, StalePreview } from "../../../core/accounts/csv/problems.ts";
import type { Note } from "../../../core/accounts/csv/report.ts";
import { InputError } from "../../../core/errors.ts";
import { auditTrailOf } from "../../../core/log/history.ts";
import type { LogEvent } from "../../../core/log/write.ts";
import { seeOther, type WebApp, type WebContext } from "../../context.ts";
import { Badge, Field, Link, Notice, PostForm, Select, SubmitButton, Table } from "../../ui/components.tsx";
import { Form, orRetry, readForm } from "../../ui/form.ts";
import { href, type JSX } from "../../ui/page.tsx";
import { Card, consolePage, More, portalOf } from "./frame.tsx";

const ROWS_SHOWN = 200;
const FILE_LIMITS = { bytes: 24 * 2 ** 20, ms: 60_000 };

// The preview carries the file as base64, so the server keeps nothing between the steps.
const FORM_LIMITS = { ...FILE_LIMITS, bytes: FILE_LIMITS.bytes * 1.5 };

const ENCODINGS = {
  "": "Automatic",
  "windows-1252": "Western (Windows-1252)",
  "windows-1250": "Central European (Windows-1250)",
  "iso-8859-2": "Central European (ISO 8859-2)",
  "windows-1251": "Cyrillic (Windows-1251)",
  "ibm866": "Cyrillic (DOS 866)",
  "koi8-r": "Cyrillic (KOI8-R)",
  "windows-1253": "Greek (Windows-1253)",
  "windows-1254": "Turkish (Windows-1254)",
  "windows-1255": "Hebrew (Windows-1255)",
  "windows-1256": "Arabic (Windows-1256)",
  "windows-1257": "Baltic (Windows-1257)",
  "windows-1258": "Vietnamese (Windows-1258)",
  "windows-874": "Thai (Windows-874)",
  "gbk": "Simplified Chinese (GBK)",
  "big5": "Traditional Chinese (Big5)",
  "shift_jis": "Japanese (Shift JIS)",
  "euc-jp": "Japanese (EUC-JP)",
  "euc-kr": "Korean (EUC-KR)",
};

export interface Upload {
  file: Uint8Array;
  encoding: string | undefined;
  /** It holds the fields of `choices`. */
  form: Form;
}

export interface Preview {
  summary: string;
  notes: Note[];
  remarks: string[];
  /** It comes back with the confirmation, which is refused if the plan is no longer the same. */
  digest: string;
  hasChanges: boolean;
  changes: Child;
}

/** One kind of file. */
export interface FileAction {
  /** The list that the file changes. The action's own route is under it. */
  list: "users" | "groups";
  verb: "Import" | "Sync";
  /** The event of the row that `apply` logs. */
  event: LogEvent;
  explanation: Child;
  choices?(form: Form): Child;
  preview(c: WebContext, upload: Upload): Promise<Preview>;
  apply(c: WebContext, upload: Upload, previewed: string | undefined): Promise<{ responseId: string }>;
}

const routeOf = ({ list, verb }: FileAction) => `/admin/${list}/${verb.toLowerCase()}`;
const titleOf = ({ list, verb }: FileAction) => `${verb} ${list}`;

export function fileRoutes(app: WebApp, action: FileAction): void {
  const route = routeOf(action);
  app.get(route, async (c) => {
    const id = c.req.query("imported");
    const row = id ? (await auditTrailOf(portalOf(c), id))?.row : undefined;
    return row?.event === action.event && !row.code ? resultPage(c, action, row.detail) : uploadPage(c, action);
  });

  app.post(route, (c) => withUpload(c, action, (upload) => previewPage(c, action, upload)));

  app.post(`${route}/confirm`, (c) =>
    withUpload(c, action, (upload) =>
      orRetry(async () => {
        const { responseId } = await action.apply(c, upload, upload.form.optional("previewed"));
        // The result has a page of its own, so that reloading it repeats nothing.
        return seeOther(c, route, { imported: responseId });
      }, (problem, error) => {
        if (error instanceof StalePreview) return previewPage(c, action, upload, problem);
        throw error;
      })));
}

/** Passes the posted file to `respond`. If that throws an InputError, the upload page shows the reason. */
async function withUpload(
  c: WebContext,
  action: FileAction,
  respond: (upload: Upload) => Promise<Response>,
): Promise<Response> {
  const form = await readForm(c, FORM_LIMITS);
  return orRetry(
    async () => respond({ file: await fileIn(form), encoding: form.text("encoding") || undefined, form }),
    (problem, error) => uploadPage(c, action, form, problem, error),
  );
}

async function fileIn(form: Form): Promise<Uint8Array> {
  if (!form.has("file")) throw new InputError("choose a file");
  const uploaded = await form.file("file");
  if (uploaded && uploaded.length > FILE_LIMITS.bytes) {
    throw new InputError(`the file is larger than ${FILE_LIMITS.bytes / 2 ** 20} MiB: use the command line`);
  }
  try {
    return uploaded ?? Uint8Array.fromBase64(form.text("file"));
  } catch {
    throw new InputError("the file was damaged on its way: choose it again");
  }
}

function ChoiceFields({ action, form }: { action: FileAction; form: Form }): JSX.Element {
  return (
    <>
      <Select label="Encoding" name="encoding" value={form.text("encoding")} options={Object.entries(ENCODINGS)} />
      {action.choices?.(form)}
    </>
  );
}

function uploadPage(
  c: WebContext,
  action: FileAction,
  form = new Form(),
  problem?: string,
  error?: InputError,
): Promise<Response> {
  return consolePage(
    c,
    { title: titleOf(action), problem },
    <>
      {error instanceof ImportError && (
        <Card title="Rows to correct">
          <ul>{error.problems.slice(0, ROWS_SHOWN).map((text) => <li key={text}>{text}</li>)}</ul>
          <More of={error.problems} shown={ROWS_SHOWN} />
        </Card>
      )}
      <Card>
        <p>{action.explanation}</p>
        <PostForm to={routeOf(action)} enctype="multipart/form-data">
          <Field label="CSV file" name="file" type="file" accept=".csv,.tsv,.txt" required />
          <ChoiceFields action={action} form={form} />
          <SubmitButton kind="primary">Preview</SubmitButton>
        </PostForm>
      </Card>
    </>,
  );
}

async function previewPage(c: WebContext, action: FileAction, upload: Upload, problem?: string): Promise<Response> {
  const { summary, notes, remarks, digest, hasChanges, changes } = await action.preview(c, upload);
  return consolePage(
    c,
    { title: `Preview of the ${action.verb.toLowerCase()}`, problem, status: problem ? 409 : 200 },
    <>
      {notes.map(({ level, text }) => <Notice key={text} tone={level === "warning" ? "bad" : undefined}>{text}
      </Notice>)}
      {remarks.length > 0 && (
        <Card title="How the file was read">
          <ul>{remarks.map((remark) => <li key={remark}>{remark}</li>)}</ul>
        </Card>
      )}
      <Card title={summary}>
        <PostForm
          to={routeOf(action)}
          class="row"
          enctype="multipart/form-data"
          hidden={{ file: upload.file.toBase64(), previewed: digest }}
        >
          <ChoiceFields action={action} form={upload.form} />
          <SubmitButton>Preview again</SubmitButton>
          {hasChanges && <ConfirmButton action={action} />}
          <Link class="button" to={`/admin/${action.list}`}>Cancel</Link>
        </PostForm>
        {changes}
      </Card>
    </>,
  );
}

/** The first rows of a plan, for its preview. */
export function ChangeTable<Change>(
  { changes, columns }: { changes: readonly Change[]; columns: Record<string, (change: Change) => Child> },
): JSX.Element {
  return (
    <>
      <Table
        label="Changes"
        rows={changes.slice(0, ROWS_SHOWN)}
        empty="There is nothing to change."
        columns={columns}
      />
      <More of={changes} shown={ROWS_SHOWN} />
    </>
  );
}

export function actionBadge({ before }: { before?: unknown }): JSX.Element {
  return before ? <Badge>change</Badge> : <Badge tone="good">add</Badge>;
}

/** This button is in the same form as "Preview again", so that the page holds the file only once. */
function ConfirmButton({ action }: { action: FileAction }): JSX.Element {
  return <button type="submit" class="primary" formaction={href(`${routeOf(action)}/confirm`)}>{action.verb}</button>;
}

function resultPage(c: WebContext, action: FileAction, detail: string): Promise<Response> {
  return consolePage(
    c,
    { title: titleOf(action) },
    <>
      <Notice tone="good">{action.verb}ed: {detail}</Notice>
      <p>
        <Link to={`/admin/${action.list}`}>Go to the {action.list}</Link>
      </p>
    </>,
  );
}
