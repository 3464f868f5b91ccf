import type { BackupState } from "../../core/upkeep/backup_state.ts";
import { statusOf } from "../../core/upkeep/status.ts";
import { shownSettings } from "../../http/shown_settings.ts";
import { counted, grouped } from "../../text/plain.ts";
import { VERSION } from "../../version.ts";
import type { WebApp } from "../context.ts";
import { Facts, Link, Notice, Time } from "../ui/components.tsx";
import { sentence } from "../ui/form.ts";
import type { JSX } from "../ui/page.tsx";
import { Card, consolePage, portalOf } from "./shared/frame.tsx";
import { SourceCards } from "./sources.tsx";

export function statusRoutes(app: WebApp): void {
  app.get("/admin/status", async (c) => {
    const { settings, startedAtMs } = c.get("service");
    const { users, activeUsers, groups, oldestLogRowAtMs, backups } = await statusOf(portalOf(c), settings.backupDir);
    const { last, dueAtMs } = backups;
    return consolePage(
      c,
      { title: "Status" },
      <>
        <BackupProblem backups={backups} />
        <div class="columns">
          <div class="stack">
            <Card title="Backups">
              <Facts
                facts={{
                  "Last verified": last ? <Time ms={last.atMs} zone /> : "Never",
                  "File": last && <code>{last.file}</code>,
                  "Next is due": dueAtMs
                    ? <Time ms={dueAtMs} zone />
                    : "None is planned. Start the server with --backup-dir.",
                }}
              />
              {last && <Link to="/admin/log" query={{ event: "backup" }}>Earlier backups in the log</Link>}
            </Card>
            <Card title="This server">
              <Facts
                facts={{
                  "Version": `portal-ws ${VERSION}`,
                  "Started": <Time ms={startedAtMs} zone />,
                  "Accounts": `${counted(users, "user")} (${grouped(activeUsers)} active), ${counted(groups, "group")}`,
                  "Log since": oldestLogRowAtMs && <Time ms={oldestLogRowAtMs} zone />,
                }}
              />
            </Card>
            <SourceCards methods={c.get("methods")} />
          </div>
          <Card title="Settings in force">
            <Facts facts={shownSettings(settings)} />
            <small>To change one, restart the server with another option or PORTAL_* variable.</small>
          </Card>
        </div>
      </>,
    );
  });
}

export function BackupProblem({ backups: { problem } }: { backups: BackupState }): JSX.Element {
  return <Notice tone="bad">{problem && sentence(problem)}</Notice>;
}
