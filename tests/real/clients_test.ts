// Runs the files in examples/ against the real server. A client that is not installed fails its test.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Client } from "../support/client.ts";
import { mustRun, run, serve, tempDir } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { PASSWORD } from "../support/soap.ts";

// Debian's own, since a Python from elsewhere on the PATH does not see Debian's packages.
const PYTHON = "/usr/bin/python3";

const AXIS_JARS = ["axis", "jaxrpc", "saaj", "commons-discovery", "commons-logging", "wsdl4j"];
const AXIS_PATH = [".", ...AXIS_JARS.map((name) => `/usr/share/java/${name}.jar`)].join(":");

/** `build` is a shell script, with the WSDL's URL in $WSDL. */
const CLIENTS = {
  "zeep_client.py": { command: [PYTHON, "zeep_client.py"], variants: ["--soap12", "--ws-security"] },
  "suds_client.py": { command: [PYTHON, "suds_client.py"] },
  "php_client.php": { command: ["php", "php_client.php"], variants: ["--gzip", "--deflate"] },
  "node_client.mjs": {
    command: [Deno.execPath(), "run", "-A", "--config", join(ROOT, "deno.json"), "node_client.mjs"],
  },
  "JaxWsClient.java": {
    build: 'wsimport -p portal "$WSDL"',
    command: ["java", "-cp", ".:/usr/share/java/jaxws-rt.jar", "JaxWsClient.java"],
  },
  "PlainJavaClient.java": { command: ["java", "PlainJavaClient.java"] },
  "AxisClient.java": {
    build: `java -cp ${AXIS_PATH} org.apache.axis.wsdl.WSDL2Java -p portal "$WSDL" &&
      javac -cp ${AXIS_PATH} AxisClient.java`,
    command: ["java", "-cp", AXIS_PATH, "AxisClient"],
  },
  "WcfClient.cs": {
    build: "mcs -r:System.ServiceModel -r:System.Runtime.Serialization WcfClient.cs",
    command: ["mono", "WcfClient.exe"],
    variants: ["--soap12"],
  },
  "CSharpClient.cs": {
    build: 'wsdl -out:Proxy.cs "$WSDL" && mcs -r:System.Web.Services CSharpClient.cs Proxy.cs',
    command: ["mono", "CSharpClient.exe"],
  },
  "gsoap_client.c": {
    build: `wsdl2h -c -o portal.h "$WSDL" && soapcpp2 -c -C -L -x -I/usr/share/gsoap/import portal.h &&
      cc -I. -o client gsoap_client.c soapC.c soapClient.c $(pkg-config --cflags --libs gsoap)`,
    command: ["env", "./client"],
  },
  "perl_client.pl": { command: ["perl", "perl_client.pl"] },
  "curl_client.sh": { command: ["sh", "curl_client.sh"] },
};

Deno.test("every example is tested", () => {
  assert.deepEqual(
    [...Deno.readDirSync(join(ROOT, "examples"))].filter(({ isFile }) => isFile).map(({ name }) => name).sort(),
    // The test of the customers' pages runs the back office.
    [...Object.keys(CLIENTS), "back_office.mjs"].sort(),
  );
});

for (const [file, { build, command, variants = [] }] of Object.entries(CLIENTS)) {
  Deno.test(`${file} calls both methods, reads a refusal, and prints a link that signs in`, async () => {
    using data = await sampleFolder();
    using work = tempDir();
    await using server = await serve(data.path, ["--system-name", "Test portal"]);
    await Deno.copyFile(join(ROOT, "examples", file), join(work.path, file));
    const options = {
      cwd: work.path,
      env: { WSDL: `${server.url}/soap?wsdl`, WS_PASSWORD: PASSWORD, LC_ALL: "C.UTF-8" },
    };
    if (build) await mustRun(["sh", "-c", build], options);

    for (const flags of [[], ...variants.map((flag) => [flag])]) {
      const [greeting, link] = (await mustRun([...command, server.url, "ERP", "ANN", ...flags], options)).split("\n");
      assert.equal(greeting, "Connected to Test portal");
      const { pathname, searchParams } = new URL(link);
      assert.equal(searchParams.get("key").length, 20);
      assert.equal((await Client.at(server.url).post(pathname, Object.fromEntries(searchParams))).status, 303);

      const { code, stderr } = await run([...command, server.url, "ERP", "GONE", ...flags], options);
      assert.equal(code, 1);
      assert.match(stderr, /Refused with 202: User is not active/);
    }
  });
}
