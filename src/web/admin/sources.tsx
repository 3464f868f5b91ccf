import type { Method } from "../../soap/methods/method.ts";
import { counted } from "../../text/plain.ts";
import { Facts, Link, Notice, Time } from "../ui/components.tsx";
import { sentence } from "../ui/form.ts";
import type { JSX } from "../ui/page.tsx";
import { Card } from "./shared/frame.tsx";

/** A card for each method of a module. It shows what this server has seen since it started. */
export function SourceCards({ methods }: { methods: readonly Method[] }): JSX.Element {
  return <>{methods.map(({ name, source }) => source && <SourceCard key={name} name={name} source={source} />)}</>;
}

function SourceCard({ name, source }: { name: string; source: NonNullable<Method["source"]> }): JSX.Element {
  const { lastRead, lastFailure, isFailing } = source.status;
  return (
    <Card title={`The source of ${name}`}>
      <Notice tone="bad">{isFailing && "The last call failed."}</Notice>
      <Facts
        facts={{
          [`The ${source.kind}`]: <code>{source.location}</code>,
          "Last read": lastRead ? <Time ms={lastRead.atMs} zone /> : "Not since the server started",
          "It had": lastRead && counted(lastRead.records, "record"),
          "Warnings": lastRead?.notes.map(sentence).join(" "),
          "Last failure": lastFailure ? <Time ms={lastFailure.atMs} zone /> : "None since the server started",
          "Its cause": lastFailure && sentence(lastFailure.cause),
        }}
      />
      <Link to="/admin/log" query={{ event: name }}>Calls of {name} in the log</Link>
    </Card>
  );
}
