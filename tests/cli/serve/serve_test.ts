import assert from "node:assert/strict";
import { join } from "node:path";
import soap from "soap";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { utf8 } from "../../support/encodings.ts";
import { listening, portalWs, serve, tempDir, until } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";
import { cookieOf, envelope, getKey, NAMESPACE, PASSWORD } from "../../support/soap.ts";
import { postHead, RawConnection } from "../../support/socket.ts";

const REQUEST = utf8(envelope(getKey()));
const LENGTH = `Content-Length: ${REQUEST.length}`;
const withoutSignals = { ignore: Deno.build.os === "windows" };

Deno.test("node-soap builds a client from the WSDL, a key signs in once, and the log has the audit trail", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const client = await soap.createClientAsync(`${server.url}/soap?wsdl`, { disableCache: true });
  client.addSoapHeader({ requestHdr: { Username: "ERP", Password: PASSWORD } }, "", "p", NAMESPACE);
  const [{ responseHdr, portalKey }] = await client.getKeyAsync({ user_id: "ANN", no_keys: 2 });
  const [key] = portalKey.passKey.split(",");
  const browser = Client.at(server.url);
  assert.deepEqual([(await browser.useKey(key)).status, (await browser.useKey(key)).status], [303, 401]);

  const [cli, command] = [new Cli(folder.path), `log --id ${responseHdr.response_id}`];
  assert.partialDeepStrictEqual(await cli.json(command), [
    {
      response_id: responseHdr.response_id,
      response_datestamp: responseHdr.response_datestamp.toISOString().replace(".000", ""),
      response_code: 0,
      event: "getKey",
      caller: "ERP",
      user_id: "ANN",
      address: "127.0.0.1",
    },
    { event: "sign_in", response_code: 0, issued_by: responseHdr.response_id },
    { event: "sign_in", response_code: 111 },
  ]);
  assert.match(await cli.ok(command), /Key 1: used at .* from 127\.0\.0\.1\nKey 2: unused, valid until/);
});

Deno.test("old and odd HTTP is served, always with a Content-Length", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const exchanges = {
    "HTTP/1.0 without Host": [`POST /soap HTTP/1.0\r\n${LENGTH}\r\n\r\n`, REQUEST],
    "chunked": [
      postHead("Transfer-Encoding: chunked"),
      "1\r\n<\r\n",
      `${(REQUEST.length - 1).toString(16)}\r\n`,
      REQUEST.subarray(1),
      "\r\n0\r\n\r\n",
    ],
    "h2c": [
      postHead(LENGTH, "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAEAAEAA"),
      REQUEST,
    ],
    "100-continue": [postHead(LENGTH, "Expect: 100-continue"), /100 Continue/, REQUEST],
    "an absolute URL": [postHead(LENGTH).replace("/soap", "http://portal.test/soap"), REQUEST],
  };
  for (const [name, steps] of Object.entries(exchanges)) {
    using connection = new RawConnection(server.url);
    for (const step of steps) {
      if (step instanceof RegExp) await until(name, () => step.test(connection.received));
      else connection.send(step);
    }
    const [, length, body] =
      /200 OK[^]*content-length: (\d+)[^]*?\r\n\r\n(<\?xml.*passKey.*)/i.exec(await connection.closed) ?? [];
    assert.equal(body?.length, Number(length), `${name}: ${connection.received}`);
  }
  for (const host of ["", "Host: a.1\r\n", "Host: 999.1.1.1\r\n", "Host: xn--\r\n"]) {
    using old = new RawConnection(server.url).send(`GET /soap?wsdl HTTP/1.0\r\n${host}\r\n`);
    assert((await old.closed).includes(`location="${server.url}/soap"`), host);
  }
});

for (const signal of ["SIGTERM", "SIGINT"]) {
  Deno.test(
    `${signal} finishes the request in flight, closes idle connections, and exits 0`,
    withoutSignals,
    async () => {
      using folder = await sampleFolder();
      await using server = await serve(folder.path);
      using silent = new RawConnection(server.url);
      using idle = new RawConnection(server.url).send("GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n");
      using busy = new RawConnection(server.url).send(postHead(LENGTH, "Expect: 100-continue"));
      await until("both to be served", () => idle.received && busy.received);

      const stopped = server.stop(signal);
      await Promise.all([idle.closed, silent.closed]);
      assert.match(await busy.send(REQUEST).closed, /passKey/);
      assert.partialDeepStrictEqual(await stopped, { code: 0, stderr: "" });
    },
  );
}

Deno.test("a first start says where it listens and what to do, and every option is a variable too", async () => {
  using folder = tempDir();
  const env = {
    PORTAL_DATA: join(folder.path, "new"),
    PORTAL_PORT: "0",
    PORTAL_PUBLIC_URL: "https://portal.test/gate/",
    PORTAL_SOAP_PATH: "/a.asmx, /b.asmx",
    PORTAL_SYSTEM_NAME: "From the variable",
    PORTAL_DATESTAMP: "legacy",
    PORTAL_LANDING_URL: "",
    TZ: "Asia/Kolkata",
  };
  await using server = await listening(portalWs(["serve", "--system-name", "From the flag"], { env }));
  await server.prints(/WSDL +https:\/\/portal\.test\/gate\/soap\?wsdl[^]*user add ERP --type W/);
  const client = Client.at(server.url);
  const [setup] = /\/gate\/setup\?token=\S+/.exec(server.stdout);
  assert.match(await (await client.get(setup)).text(), /From the flag[^]*first administrator/);

  const { id, field } = await client.soap("", {}, "/b.asmx");
  const atMs = parseInt(id.replace("-", "").slice(0, 12), 16);
  // Windows has no TZ, and goes by the machine's zone.
  const offsetMinutes = Deno.build.os === "windows" ? -new Date(atMs).getTimezoneOffset() : 330;
  assert.equal(
    field("response_datestamp"),
    new Date(atMs + offsetMinutes * 60_000).toISOString().slice(0, 19).replace("T", " "),
  );
  const health = await portalWs(["health"], { env: { ...env, PORTAL_PORT: new URL(server.url).port } }).finished;
  assert.deepEqual(health, { code: 0, stdout: "ok\n", stderr: "" });

  await server.stop();
  assert.partialDeepStrictEqual(await portalWs(["health", "--url", server.url]).finished, { code: 1, stdout: "" });
});

Deno.test("serve warns of plain HTTP only beyond loopback", async () => {
  using folder = await sampleFolder();
  for (const [host, warns] of [["127.0.0.1", false], ["0.0.0.0", true]]) {
    const { stderr } = await (await serve(folder.path, ["--host", host])).stop();
    assert.equal(/warning: passwords and keys .* plain HTTP/.test(stderr), warns, stderr);
  }
});

Deno.test("what keeps serve from starting is said in one line", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const file = join(folder.path, "key.secret");
  const cases = [
    [["--port", new URL(server.url).port], 1, /the port is in use/],
    [["--tls-cert", file, "--tls-key", file], 1, /not a TLS certificate in PEM format/],
    [["--tls-cert", file], 2, /go together/],
    [["--port", "http"], 2, /'http' is invalid.*0 to 65535/],
    [["--public-url", "portal.test"], 2, /must be a URL/],
    [["--trusted-proxy", "10.0.0.0/33"], 2, /a range such as/],
    [["--allow-redirect", "https://app.example/path"], 2, /without a path/],
    [["--landing-url", "//app.example"], 2, /a path such as/],
    [["--soap-path", "/Login"], 2, /not in use/],
    [["--metrics-token", "my secret"], 2, /may hold only letters, digits and \. _ ~ \+ \/ -\n/],
  ];
  const cli = new Cli(folder.path);
  for (const [args, code, message] of cases) {
    const port = args[0] === "--port" ? [] : ["--port", "0"];
    await cli.fails(["serve", ...port, ...args], code, message);
  }
  await new Cli(join(file, "data")).fails("serve --port 0", 1, /cannot use the data folder/);
});

Deno.test("the demo's link, request and login work, and its database goes with it", withoutSignals, async () => {
  using temp = tempDir();
  await using demo = portalWs(["demo", "--port", "0"], { env: { TMPDIR: temp.path } });
  const [, request, url, key, password] = await demo.prints(
    /--data-binary '([^']*)'[^]* (\S+)\/login\?user=BUYER&key=(\S+)[^]*password (\w+):[^]*Ctrl-C/,
  );
  const client = Client.at(url);
  assert.equal((await client.soap(request)).code, 0);
  const cookies = new Map();
  let response = await client.post("/login", { user: "BUYER", key, unattended: "1" });
  for (let at = url; response.status === 303;) {
    if (response.headers.has("set-cookie")) cookies.set(new URL(at).hostname, cookieOf(response));
    at = response.headers.get("location");
    response = await Client.at(at).get("", { cookie: cookies.get(new URL(at).hostname) ?? "" });
  }
  const page = await response.text();
  assert.match(page, /Order tracking.*Signed in as Acme purchasing.*A-1001/);
  assert.doesNotMatch(page, /B-2001/);
  assert.match(
    await (await client.get("/admin/log", await client.passwordSession("ADMIN", password))).text(),
    /the key was used before/,
  );

  assert.equal([...Deno.readDirSync(temp.path)].length, 1);
  assert.equal((await demo.stop("SIGINT")).code, 0);
  assert.deepEqual([...Deno.readDirSync(temp.path)], []);
});
