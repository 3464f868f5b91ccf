import { raw } from "hono/html";
import type { Child, PropsWithChildren } from "hono/jsx";
import type { Restrictions } from "../../core/accounts/restrictions.ts";
import { referenceOf } from "../../core/log/reference.ts";
import { localTime, localZone, utcTime } from "../../text/time.ts";
import { href, type JSX, mayShow } from "./page.tsx";
import { SCRIPTS } from "./inline.ts";

export type Query = Record<string, string | undefined>;
type Tone = "good" | "bad";

export function Link(
  { to, query, children, ...rest }: PropsWithChildren<{ to: string; query?: Query; class?: string }>,
): JSX.Element | null {
  if (!mayShow("GET", to)) return rest.class?.includes("button") ? null : <span>{children}</span>;
  return <a href={href(to, query)} {...rest}>{children}</a>;
}

type FormProps = PropsWithChildren<Omit<JSX.IntrinsicElements["form"], "hidden">> & {
  to: string;
  hidden?: Query;
  /** The user whom the form acts on, if the help desk may use it for some users. */
  userId?: string;
};

/** A form that posts to one of our routes. In the console it has an idempotency key, so that a reload changes nothing. */
export function PostForm({ to, hidden = {}, userId, children, ...rest }: FormProps): JSX.Element | null {
  if (!mayShow("POST", to, userId)) return null;
  const formId = to.startsWith("/admin/") ? crypto.randomUUID() : undefined;
  return (
    <form method="post" action={href(to, { form: formId })} {...rest}>
      <HiddenFields values={hidden} />
      {children}
    </form>
  );
}

export function HiddenFields({ values }: { values: Query }): JSX.Element {
  const inputs = Object.entries(values).map(([name, value]) => (
    <input key={name} type="hidden" name={name} value={value ?? ""} />
  ));
  return <>{inputs}</>;
}

export function Script({ name }: { name: keyof typeof SCRIPTS }): JSX.Element {
  return <script>{raw(SCRIPTS[name])}</script>;
}

/** A secret or a link, with a button that copies it. The console's pages have the script for that. */
export function Copyable({ text, block }: { text: string; block?: true }): JSX.Element {
  return (
    <div class="copyable">
      {block ? <pre>{text}</pre> : <code>{text}</code>}
      <button type="button" data-copy hidden>Copy</button>
    </div>
  );
}

export function SubmitButton({ children, kind }: PropsWithChildren<{ kind?: "primary" | "danger" }>): JSX.Element {
  return <button type="submit" class={kind}>{children}</button>;
}

interface Labelled {
  label: string;
  name: string;
  /** Needed only where two fields on a page share a name. */
  id?: string;
  hint?: string;
}

function Frame(
  { label, name, id = name, hint, control }: Labelled & { control(attributes: object): Child },
): JSX.Element {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {control({ id, name, "aria-describedby": hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Field({ label, name, id, hint, ...rest }: Labelled & JSX.IntrinsicElements["input"]): JSX.Element {
  return <Frame {...{ label, name, id, hint }} control={(own) => <input autocomplete="off" {...rest} {...own} />} />;
}

export function TextArea({ value, rows = 6, ...labelled }: Labelled & { value: string; rows?: number }): JSX.Element {
  return (
    <Frame
      {...labelled}
      control={(own) => <textarea rows={rows} spellcheck={false} {...own}>{value}</textarea>}
    />
  );
}

export function Select(
  { value, options, required, ...labelled }: Labelled & { value: string; options: [string, string][]; required?: true },
): JSX.Element {
  const choices = options.map(([choice, text]) => (
    <option key={choice} value={choice} selected={choice === value}>{text}</option>
  ));
  return <Frame {...labelled} control={(own) => <select required={required} {...own}>{choices}</select>} />;
}

/** Shows nothing if it has nothing to say. */
export function Notice({ tone, children }: PropsWithChildren<{ tone?: Tone }>): JSX.Element | null {
  return children ? <p class={`notice ${tone ?? ""}`} role={tone === "bad" ? "alert" : "status"}>{children}</p> : null;
}

export function Badge({ tone, children }: PropsWithChildren<{ tone?: Tone }>): JSX.Element {
  return <span class={`badge ${tone ?? ""}`}>{children}</span>;
}

/** Names and values. Those without a value are left out. */
export function Facts({ facts }: { facts: Record<string, Child> }): JSX.Element {
  return (
    <dl>
      {Object.entries(facts).filter(([, value]) => value).map(([name, value]) => (
        <>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </>
      ))}
    </dl>
  );
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  /** Maps each column's heading to its cell. A heading in brackets is only for screen readers. */
  columns: Record<string, (row: Row) => Child>;
  empty?: string;
}

export function Table<Row>({ label, rows, columns, empty }: TableProps<Row>): JSX.Element {
  if (rows.length === 0) return <p class="muted">{empty}</p>;
  const isHidden = (heading: string) => heading.startsWith("[");
  const heading = (text: string) => isHidden(text) ? <span class="hidden">{text.slice(1, -1)}</span> : text;
  // On a phone each row is a block, in which the cells carry their headings.
  const cells = (row: Row) =>
    Object.entries(columns).map(([text, cell]) => (
      <td key={text} data-heading={isHidden(text) ? undefined : text}>{cell(row)}</td>
    ));
  return (
    <div class="scroll" role="group" aria-label={label} tabindex={0}>
      <table>
        <thead>
          <tr>{Object.keys(columns).map((text) => <th key={text} scope="col">{heading(text)}</th>)}</tr>
        </thead>
        <tbody>
          {rows.map((row, index) => <tr key={index}>{cells(row)}</tr>)}
        </tbody>
      </table>
    </div>
  );
}

/** Free text in a table: it wraps, but is not squeezed. */
export function LongText({ children }: PropsWithChildren): JSX.Element {
  return <div class="long">{children}</div>;
}

/** Shows a time in the server's time zone. */
export function Time({ ms, zone = false }: { ms: number; zone?: boolean }): JSX.Element {
  return (
    <>
      <time datetime={utcTime(ms)}>{localTime(ms)}</time>
      {zone && ` ${localZone(ms)}`}
    </>
  );
}

/** What a customer reads out to the help desk, in place of a whole response_id. */
export function ShortReference({ responseId }: { responseId: string }): JSX.Element {
  return <code class="reference">{referenceOf(responseId)}</code>;
}

export function RestrictionList({ restrictions }: { restrictions: Restrictions }): JSX.Element {
  if (restrictions.size === 0) return <>None: sees everything</>;
  return <>{[...restrictions].map(([kind, values]) => <div key={kind}>{kind}: {values.join(", ")}</div>)}</>;
}
