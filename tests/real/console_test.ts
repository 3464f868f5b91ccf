import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Client } from "../support/client.ts";
import { serve, tempDir } from "../support/process.ts";
import { credentials, envelope, getKey } from "../support/soap.ts";
import { fill, follow, heading, inspect, launchBrowser, newVisitor, press } from "./browser.ts";

Deno.test("from the set-up link to finding a call by its response_id, with every page accessible", async (t) => {
  using folder = tempDir();
  await using server = await serve(folder.path);
  await using browser = await launchBrowser();
  await using admin = await newVisitor(browser);
  const { page } = admin;
  // A plain-HTTP host name that is not localhost, where browsers send no Sec-Fetch-* headers.
  const onLan = (url) => url.replace("127.0.0.1", "portal.test");
  const sees = (text) => page.getByText(text).first().waitFor();
  const arrive = async (title, name, somePage = page) => {
    await heading(somePage, title);
    await inspect(somePage, name);
  };
  let call;

  await t.step("set-up", async () => {
    await page.goto(onLan((await server.prints(/\S+setup\?token=\S+/))[0]));
    await arrive("Create the first administrator", "setup");
    await fill(page, {
      "User ID": "boss",
      "New password": "a good password",
      "Repeat the new password": "a good password",
    });
    await press(page, "Create and sign in");
    await heading(page, "Overview");
  });

  await t.step("a group", async () => {
    await follow(page, "Groups");
    await follow(page, "New group");
    await fill(page, { Name: "acme", Restrictions: "owner" });
    await press(page, "Create group");
    await sees("must look like KIND=V1,V2");
    await inspect(page, "group-new");
    await fill(page, { Restrictions: "owner=ACME,BETA\nwarehouse=NORTH" });
    await press(page, "Create group");
    await arrive("Groups", "groups");
    await follow(page, "ACME");
    await arrive("Group ACME", "group");
  });

  await t.step("a web-service account", async () => {
    await follow(page, "Users");
    await follow(page, "New user");
    await arrive("New user", "user-new");
    await fill(page, { "User ID": "erp", "Name": "Back office" });
    await page.getByLabel("Type").selectOption("W");
    await press(page, "Create user");
    await arrive("Password for ERP", "user-password");
    const header = credentials("ERP", await page.locator("pre").textContent());
    call = (fields) => Client.at(server.url).soap(envelope(getKey(fields), header));
    await follow(page, "Go to ERP");
    await arrive("User ERP", "user");
  });

  await t.step("an import, with its preview", async () => {
    const upload = async (csv) => {
      await page.getByLabel("CSV file").setInputFiles({
        name: "users.csv",
        mimeType: "text/csv",
        buffer: Buffer.from(csv, "latin1"),
      });
      await press(page, "Preview");
    };
    await follow(page, "Users");
    await follow(page, "Import");
    await upload("user_id;group\nANN;NOPE");
    await sees('row 2: there is no group "NOPE"');
    await inspect(page, "import");
    await upload("User ID;Name;Email;Group;Active\nANN;Änne Example;ann@example.com;acme;Y\n007;<b>Bold</b>;;;N");
    await arrive("Preview of the import", "import-preview");
    await press(page, "Import");
    await sees("Imported: 2 new");
    await follow(page, "Users");
    await sees("Änne Example");
    await sees("<b>Bold</b>");
    await inspect(page, "users");
  });

  await t.step("a call, its sign-in, and its audit trail", async () => {
    const { id, keys } = await call({ no_keys: 3, key_min: 5 });
    await using user = await newVisitor(browser);
    const link = onLan(`${server.url}/login?user=ANN&key=${keys[0]}`);
    await user.page.goto(link, { waitUntil: "commit" });
    await arrive("Signed in as Änne Example", "home", user.page);
    await user.page.goto(onLan(`${server.url}/admin`));
    await arrive("The console is for administrators", "console-refused", user.page);
    await user.page.goto(onLan(server.url));
    await press(user.page, "Sign out");
    await arrive("You are signed out", "signed-out", user.page);
    await user.page.goto(link, { waitUntil: "commit" });
    await arrive("This link has already been used", "key-used", user.page);
    await user.page.getByText("Type a one-time code").click();
    await fill(user.page, { "One-time code": keys[1].toLowerCase() });
    await press(user.page, "Sign in with the code");
    await heading(user.page, "Signed in as");

    await call({ user_id: "007" });
    for (let guess = 0; guess < 10; guess++) await Client.at(server.url).useKey(`WRONG${guess}`, "007");
    await follow(page, "Overview");
    await arrive("Overview", "overview");
    await page.getByRole("searchbox").fill(id);
    await press(page, "Search");
    await arrive("getKey for ANN", "audit_trail");
    assert.deepEqual(await page.getByRole("group", { name: "Keys" }).locator(".badge").allTextContents(), [
      "used",
      "used",
      "unused",
    ]);
    await follow(page, "Log");
    await arrive("Log", "log");
    await page.getByLabel("Outcome").selectOption("refused");
    await fill(page, { "Person, reference or response_id": "ann", "From": "2001-01-01T00:00" });
    await press(page, "Search");
    await page.waitForURL(/outcome=refused/);
    await page.locator("td a").first().click();
    await arrive("Sign-in for ANN", "audit_trail-refused");
  });

  await t.step("keys and sessions", async () => {
    await follow(page, "Keys");
    await arrive("Keys", "keys");
    await fill(page, { "User ID": "ann" });
    await press(page, "Make link");
    await arrive("Sign-in link for ANN", "key-made");
    await press(page, "Copy");
    await page.getByRole("button", { name: "Copied" }).waitFor();
    assert.equal((await page.evaluate("String(getSelection())")).trim(), await page.locator("pre").textContent());
    await using user = await newVisitor(browser);
    await user.page.goto(await page.locator("pre").textContent(), { waitUntil: "commit" });
    await user.page.locator("form:not([data-from-link])").waitFor();
    await arrive("Continue to the portal", "confirm", user.page);
    await press(user.page, "Continue");
    await heading(user.page, "Signed in as");

    await follow(page, "Sessions");
    await arrive("Sessions", "sessions");
    await page.getByRole("button", { name: "Revoke" }).first().click();
    await sees("Revoked.");
    await user.page.reload();
    await heading(user.page, "Your session has ended");
  });

  await t.step("the other pages", async () => {
    const pages = {
      soap: "Portal Web Service",
      password: "Change your password",
      logout: "Sign out",
      nowhere: "Page not found",
    };
    for (const [path, title] of Object.entries(pages)) {
      await page.goto(onLan(`${server.url}/${path}`));
      await arrive(title, path);
    }
  });
});
