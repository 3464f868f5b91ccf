// The console's first page: warnings, the search box, and the figures of the last 24 hours.
import { holdersOfOldPasswords } from "../../core/accounts/old_passwords.ts";
import { syncStateOf } from "../../core/accounts/sync/state.ts";
import { describeCode } from "../../core/codes.ts";
import { COUNT_LIMIT, type Overview, overviewOf } from "../../core/log/overview.ts";
import { type BackupState, backupStateOf } from "../../core/upkeep/backup_state.ts";
import { grouped } from "../../text/plain.ts";
import { localTime, localZone } from "../../text/time.ts";
import { Badge, Link, Notice, Table, Time } from "../ui/components.tsx";
import type { WebApp } from "../context.ts";
import { type JSX, useService } from "../ui/page.tsx";
import { issuerNotice } from "./apps/list.tsx";
import { BlockTable } from "./users/blocks.tsx";
import { Card, consolePage, More, portalOf, UserLink } from "./shared/frame.tsx";
import { lastMonthsSignIns } from "./log/list.tsx";
import { SearchCard } from "./search.tsx";
import { BackupProblem } from "./status.tsx";
import { secondFactorNotice } from "./users/second_factor.tsx";
import { SyncStatus } from "./users/sync.tsx";

const THROTTLED_SHOWN = 20;

export function overviewRoutes(app: WebApp): void {
  app.get("/admin", async (c) => {
    const methods = c.get("methods").map(({ name }) => name);
    const { hours, causes, liveKeys, liveSessions, throttled } = await overviewOf(portalOf(c), methods);
    const backups = await backupStateOf(portalOf(c), c.get("service").settings.backupDir);
    const rotating = await holdersOfOldPasswords(portalOf(c));
    const sum = (outcome: "served" | "refused") => grouped(hours.reduce((total, hour) => total + hour[outcome], 0));
    const live = (count: number, noun: string) => (
      <>
        <strong>{grouped(count)}{count === COUNT_LIMIT && "+"}</strong>live {noun}
        {count !== 1 && "s"}
      </>
    );
    return consolePage(
      c,
      { title: "Overview" },
      <>
        <BackupProblem backups={backups} />
        <SyncStatus syncs={await syncStateOf(portalOf(c))} />
        {await issuerNotice(c)}
        {await secondFactorNotice(c)}
        {rotating.map((id) => (
          <Notice key={id}>
            An old password of <UserLink id={id} /> still works.
          </Notice>
        ))}
        <SearchCard />
        <Shortcuts backups={backups} />
        <div class="figures">
          <Link class="card" to="/admin/log" query={{ outcome: "ok" }}>
            <strong>{sum("served")}</strong>served in 24 hours
          </Link>
          <Link class="card" to="/admin/log" query={{ outcome: "refused" }}>
            <strong>{sum("refused")}</strong>refused in 24 hours
          </Link>
          <Link class="card" to="/admin/keys">
            {live(liveKeys, "key")}
          </Link>
          <Link class="card" to="/admin/sessions">
            {live(liveSessions, "session")}
          </Link>
        </div>
        <Card title="Calls and sign-ins by hour">
          <Chart hours={hours} />
        </Card>
        <div class="columns">
          <Card title="Top causes of refusal">
            <Table
              label="Top causes of refusal"
              rows={causes}
              empty="Nothing was refused in the last 24 hours."
              columns={{
                Code: ({ code }) => <Badge tone="bad">{code}</Badge>,
                Cause: ({ code }) => describeCode(code),
                Times: ({ count }) => grouped(count),
              }}
            />
          </Card>
          <Card title="Throttled now">
            <BlockTable blocks={throttled.slice(0, THROTTLED_SHOWN)} />
            <More of={throttled} shown={THROTTLED_SHOWN} />
          </Card>
        </div>
      </>,
    );
  });
}

function Shortcuts({ backups: { last } }: { backups: BackupState }): JSX.Element {
  return (
    <p class="row shortcuts">
      <Link to="/admin/log" query={lastMonthsSignIns(useService().portal.now())}>Last month's sign-ins</Link>
      <Link to="/admin/users" query={{ type: "U", signed_in: "never" }}>Who never signed in</Link>
      <Link to="/admin/log" query={{ event: "changes" }}>Latest changes</Link>
      <Link to="/admin/status">
        {last
          ? (
            <>
              Last backup verified <Time ms={last.atMs} />
            </>
          )
          : "No backup yet"}
      </Link>
    </p>
  );
}

function Chart({ hours }: Pick<Overview, "hours">): JSX.Element {
  const peak = Math.max(...hours.map(({ served, refused }) => served + refused));
  // A bar is at least one unit high, so that a single call stays visible beside thousands.
  const height = (count: number) => count && Math.max(1, 99 * count / peak);
  const clock = (ms: number) => localTime(ms).slice(11, 16);
  return (
    <figure>
      <small>{grouped(peak)} in the busiest hour</small>
      <svg viewBox="0 0 240 100" preserveAspectRatio="none" role="img" aria-label="Bar chart of the last 24 hours">
        {hours.map(({ startMs, served, refused }, index) => (
          <g key={index} transform={`translate(${index * 10 + 1} 100) scale(1 -1)`}>
            <title>{`${clock(startMs)}: ${grouped(served)} served, ${grouped(refused)} refused`}</title>
            <rect class="hover" width="8" height="100" />
            <rect class="served" width="8" height={height(served)} />
            <rect class="refused" width="8" y={height(served)} height={height(refused)} />
          </g>
        ))}
      </svg>
      <div class="axis">
        {hours.filter((_, index) => index % 4 === 0).map(({ startMs }) => <small key={startMs}>{clock(startMs)}
        </small>)}
      </div>
      <figcaption class="row">
        <small class="key served">served</small>
        <small class="key refused">refused</small>
        <small>Times are {localZone(hours.at(-1)?.startMs ?? 0)}.</small>
      </figcaption>
    </figure>
  );
}
