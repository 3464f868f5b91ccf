import assert from "node:assert/strict";
import { join } from "node:path";
import { recordStart } from "../../../src/core/upkeep/status.ts";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { Fixture } from "../../support/fixture.ts";
import { Inbox, RelyingParty } from "../../support/oidc.ts";
import { serve, until } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";

const CALLBACK = "--redirect-uri https://wiki.test/callback";

Deno.test("app commands hold from a running server's next request, and their notices go out", async () => {
  using folder = await sampleFolder();
  await using inbox = new Inbox();
  await using server = await serve(folder.path, ["--public-url", "http://portal.test"]);
  const [cli, client] = [new Cli(folder.path), Client.at(server.url)];
  const ann = await client.keySession();
  const gate = async () => (await client.get("/auth/verify/wiki", ann)).status;
  assert.equal(await gate(), 403);

  const [added] = await cli.json(
    `app add Wiki --allow-group acme ${CALLBACK} --logout-uri ${inbox.uri} --generate-secret`,
  );
  assert.deepEqual([Object.keys(added), added.client_id, await gate()], [["client_id", "client_secret"], "wiki", 200]);
  const { claims } = await new RelyingParty(client, "wiki", added.client_secret).signIn(ann);

  assert.deepEqual(await cli.json("app set WIKI --title Docs"), [{ client_id: "wiki" }]);
  assert.deepEqual(await cli.json("app list"), [{
    name: "wiki",
    client_id: "wiki",
    title: "Docs",
    url: null,
    allow_everyone: false,
    allow_groups: ["ACME"],
    redirect_uris: ["https://wiki.test/callback"],
    post_logout_uris: [],
    logout_uri: inbox.uri,
    sign_out_url: null,
    sign_out_method: "get",
    keeps_session: true,
    signing_alg: "RS256",
    has_secret: true,
  }]);

  assert.match((await cli.run(["app", "set", "wiki", "--allow-group", ""])).stderr, /wiki is open to nobody/);
  assert.equal(await gate(), 403);
  await until("the notice", () => inbox.sessions.includes(claims.sid));
  assert.match(await cli.ok("app rotate-key"), /It signs from/);
  await cli.ok("app remove wiki");
  assert(!(await cli.ok("log --json")).includes(added.client_secret));
});

Deno.test("a mistake in an app command is named, and stores nothing", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  await cli.fails("app add wiki", 2, /--allow-group or --allow-everyone/);
  await cli.fails("app add wiki --allow-everyone --allow-group ACME", 2, /cannot be used with/);
  await cli.fails("app add wiki --allow-group ACMEE", 1, /there is no group "ACMEE"/);
  await cli.fails("app set wiki", 2, /name a change/);
  await cli.fails("app set wiki --title x", 1, /there is no application "wiki"/);
  assert.equal(await cli.ok("app list"), "");
});

Deno.test("serve says that it needs --public-url as soon as an application has a redirect URI", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  await cli.ok("app add wiki --allow-everyone");
  await using server = await serve(folder.path);
  assert.equal(server.stderr, "");
  await cli.ok(`app set wiki ${CALLBACK}`);
  await until("the warning", () => /sign in to wiki.*--public-url/.test(server.stderr));
});

Deno.test("an import says who will have a stand-in email address, once an application would see one", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  const file = join(folder.path, "users.csv");
  Deno.writeTextFileSync(file, "user_id,email\nTWIN,ANN@example.com\nBOB,bob@example.com\n");
  const preview = async () => (await cli.run(["user", "import", file, "--dry-run"])).stderr;
  assert.doesNotMatch(await preview(), /will see a stand-in/);
  await cli.ok(`app add wiki --allow-everyone ${CALLBACK}`);
  assert.match(
    await preview(),
    /stand-in email address for 3 users. Sharing one: TWIN. Without one: ADMIN, GONE./,
  );
});

Deno.test("app add prints the issuer, and warns until the previous person can be signed out", async () => {
  await using f = await Fixture.start();
  await recordStart(f.portal, { version: "0", atMs: 0, settings: { "--public-url": "https://portal.test/gate" } });
  const cli = new Cli(f.folder.path);
  const added = await cli.run("app add wiki --allow-everyone --generate-secret --redirect-uri http://wiki.test/back");
  assert.match(added.stdout, /issuer +https:\/\/portal.test\/gate\n/);
  assert.match(
    added.stderr,
    /^warning: wiki has neither a logout URI nor a sign-out URL.*\nwarning: .* is on plain HTTP/,
  );

  const warnsAfter = async (options) => (await cli.run(`app set wiki ${options}`)).stderr !== "";
  assert.equal(await warnsAfter("--keeps-no-session --redirect-uri http://127.0.0.1/back"), false);
  assert.equal(await warnsAfter("--keeps-session"), true);
  assert.equal(await warnsAfter("--sign-out-url https://wiki.test/out --sign-out-method post"), false);
  assert.partialDeepStrictEqual(await cli.json("app list"), [
    { sign_out_url: "https://wiki.test/out", sign_out_method: "post", keeps_session: true },
  ]);
  await cli.fails("app set wiki --sign-out-url javascript:alert(1)", 1, /the sign-out URL .* must be a whole address/);
});
