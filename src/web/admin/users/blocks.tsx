import type { Throttled } from "../../../core/guessing/limits.ts";
import { Table, Time } from "../../ui/components.tsx";
import type { JSX } from "../../ui/page.tsx";
import { Action, UserLink } from "../shared/frame.tsx";

/**
 * Lists the users and addresses that are blocked for wrong guesses, each with a button that lifts the block. `onPageOf`
 * is the user whose page to return to after an address is released.
 */
export function BlockTable({ blocks, onPageOf }: { blocks: Throttled[]; onPageOf?: string }): JSX.Element {
  return (
    <Table
      label="Limits that hold now"
      rows={blocks}
      empty="Nobody is throttled."
      columns={{
        "User": ({ userId }) => userId ? <UserLink id={userId} /> : "any",
        "From": ({ network }) => network ?? "new addresses",
        "Wrong": ({ secret }) => `${secret}s`,
        "Until": ({ untilMs }) => <Time ms={untilMs} />,
        "[Action]": ({ userId, network = "" }) =>
          userId
            ? <Action to="/admin/users/unlock" id={userId}>Unlock</Action>
            : <Action to="/admin/release" id={network} hidden={{ user: onPageOf }}>Release the address</Action>,
      }}
    />
  );
}
