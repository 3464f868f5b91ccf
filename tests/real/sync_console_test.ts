import assert from "node:assert/strict";
import { join } from "node:path";
import { Cli } from "../support/cli.ts";
import { serve } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { Client } from "../support/client.ts";
import { follow, heading, inspect, launchBrowser, newVisitor, press } from "./browser.ts";

Deno.test("an administrator mends a refused sync in a browser, and then erases a leaver", async () => {
  using folder = await sampleFolder();
  const [cli, users, groups] = [new Cli(folder.path), join(folder.path, "users.csv"), join(folder.path, "groups.csv")];
  Deno.writeTextFileSync(users, "user_id,name,group\nBOB,Bob Reed,ZENO\nLEE,Kim Lee,ZENO\nROE,Jo Roe,ZENO\n");
  Deno.writeTextFileSync(groups, "group,title,owner\nZENO,Zeno GmbH,ZENO\n");
  assert.equal((await cli.run(["user", "sync", users])).code, 1);

  await using server = await serve(folder.path);
  await using browser = await launchBrowser();
  await using visitor = await newVisitor(browser);
  const { page } = visitor;
  const [name, value] = (await Client.at(server.url).passwordSession()).cookie.split("=");
  await page.context().addCookies([{ name, value, url: server.url }]);
  const upload = async (file, verb, picture) => {
    await page.getByLabel("CSV file").setInputFiles(file);
    await press(page, "Preview");
    await heading(page, `Preview of the ${verb.toLowerCase()}`);
    await inspect(page, picture);
    await press(page, verb);
    await page.getByText(`${verb}ed: `).waitFor();
  };

  await page.goto(`${server.url}/admin`);
  await page.getByText('there is no group "ZENO"').waitFor();
  await inspect(page, "overview-sync-failed");

  await follow(page, "Groups");
  await follow(page, "Import");
  await upload(groups, "Import", "group-import-preview");
  await follow(page, "Users");
  await follow(page, "Import");
  await follow(page, "sync it instead");
  await heading(page, "Sync users");
  await upload(users, "Sync", "sync-preview");
  await follow(page, "Overview");
  await page.getByText("2 added, 1 changed, 1 deactivated").waitFor();

  await page.goto(`${server.url}/admin/users/edit?id=ANN`);
  await inspect(page, "user-deactivated-by-sync");
  await press(page, "Erase ANN…");
  await press(page, "Erase for good");
  await page.getByText("Erased.").waitFor();
  assert.doesNotMatch(await cli.ok("log --json"), /Ann Example/);
});
