import assert from "node:assert/strict";
import { methodsWith } from "../../../src/soap/records/method.ts";
import { ROOT } from "../../../tools/runtime.ts";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { mustRun, portalWs, serve, tempDir } from "../../support/process.ts";
import { callOf, EXAMPLE_MODULE, save, textsOf } from "../../support/records.ts";
import { sampleFolder } from "../../support/samples.ts";

const STOCK = { getStock: { source: "stock.json", record: "stock", fields: { product: "string" } } };

Deno.test("--module may be repeated or be a variable, and a missing source stops nothing else", async () => {
  using data = await sampleFolder();
  const second = save(data.path, "my stock.json", STOCK);
  const ways = [
    [["--module", EXAMPLE_MODULE, "--module", second]],
    [[], { env: { PORTAL_MODULE: `${EXAMPLE_MODULE},${second}` } }],
  ];
  for (const [args, options] of ways) {
    await using server = await serve(data.path, args, options);
    const client = Client.at(server.url);
    assert.equal((await client.soap(callOf("getTrip"))).field("record_count"), "3");
    assert.equal((await client.soap(callOf("getStock"))).code, 902);
    assert.match((await server.stop()).stderr, /warning: getStock fails as long as its source .*no such file/);
  }
});

Deno.test("serve warns once of a URL without hints", async () => {
  using data = tempDir();
  const warningsWith = async (settings) => {
    const getStock = { ...STOCK.getStock, source: "https://tms.test/stock?token=sEcReT", ...settings };
    const warnings = [];
    await methodsWith([save(data.path, "module.json", { getStock })], (line) => warnings.push(line));
    return warnings;
  };
  const [warning, ...others] = await warningsWith({});
  assert.match(warning, /^warning: getStock has no "hints", so https:\/\/tms.test\/stock is sent every/);
  assert.deepEqual([others, await warningsWith({ hints: {} })], [[], []]);
});

Deno.test("a mistake in a module stops serve with one line", async () => {
  using data = await sampleFolder();
  const path = save(data.path, "module.json", { getStock: { ...STOCK.getStock, fields: { product: "text" } } });
  const cause = /module.json: getStock.fields.product: "text" is none of the types/;
  await new Cli(data.path).fails(["serve", "--port", "0", "--module", path], 1, cause);
});

Deno.test("the demo's restricted caller gets only its part of the trips", async () => {
  using temp = tempDir();
  await using demo = portalWs(["demo", "--port", "0"], { env: { TMPDIR: temp.path } });
  const [, url] = await demo.prints(/running at (\S+),[^]*Ctrl-C/);
  const [request] = /<soap:Envelope[^']*<getTrip[^']*/.exec(demo.stdout);
  assert.deepEqual(textsOf(await Client.at(url).soap(request), "order_ref"), ["SO-1001", "SO-1004"]);
});

Deno.test("without a module, none of its code is loaded", async () => {
  const { roots, modules } = JSON.parse(await mustRun([Deno.execPath(), "info", "--json", "main.ts"], { cwd: ROOT }));
  const loaded = new Set(roots);
  for (const specifier of loaded) {
    const { dependencies = [] } = modules.find((module) => module.specifier === specifier) ?? {};
    for (const { code, isDynamic } of dependencies) if (code && !isDynamic) loaded.add(code.specifier);
  }
  const isForModules = (specifier) => /\/(src\/\w+\/records|examples)\//.test(specifier);
  assert(loaded.size > 50 && modules.some(({ specifier }) => isForModules(specifier)));
  assert.deepEqual([...loaded].filter(isForModules), []);
});
