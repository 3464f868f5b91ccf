import assert from "node:assert/strict";
import { Client } from "../support/client.ts";
import { portalWs, serve } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";

const ZONES = ["", "CET-1", ":/usr/share/zoneinfo/Asia/Tokyo", "America/St_Johns", "No/Such_Place"];

Deno.test("pages work under any TZ, and each time agrees with its label", async () => {
  using folder = await sampleFolder();
  const labels = new Set();
  for (const TZ of ZONES) {
    await using server = await serve(folder.path, [], { env: { TZ } });
    const client = Client.at(server.url);
    const admin = await client.passwordSession();
    const [, utc, local, offset] = /<time datetime="(.*?)">(.*?)<\/time> UTC(.*?)</.exec(
      await (await client.get("/admin/status", admin)).text(),
    );
    assert.equal(Date.parse(local.replace(" ", "T") + (offset || "Z")), Date.parse(utc), TZ);
    labels.add(offset);
    for (const page of ["/", "/admin", "/admin/log", "/admin/sessions"]) {
      assert.equal((await client.get(page, admin)).status, 200, `${page} under TZ=${TZ}`);
    }
    const log = portalWs(["log", "--since", "2015-12-31 14:30", "--data", folder.path], { env: { TZ } });
    assert.partialDeepStrictEqual(await log.finished, { code: 0, stderr: "" });
  }
  assert(labels.has("+01:00") && labels.has(""), [...labels].join());
});
