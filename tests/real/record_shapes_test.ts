// Clients that are generated from our WSDL read wrapped lists and unqualified elements, and send paths and lists.
import assert from "node:assert/strict";
import { Fixture } from "../support/fixture.ts";
import { mustRun, serve, tempDir } from "../support/process.ts";
import { callOf, save, useModule } from "../support/records.ts";
import { sampleFolder } from "../support/samples.ts";
import { PASSWORD } from "../support/soap.ts";
import { validatorFor, VERSIONS } from "./xmllint.ts";

const ORDERS = "ref,day,no,qty\nSO-1,2030-03-04,1,5\nSO-2,2030-03-05,1,7\nSO-2,2030-03-05,2,8\n" +
  "SO-3,2030-03-05,,\nSO-4,2030-03-05,1,9\n";

const WRAPPED = {
  source: "orders.csv",
  rows: { order: "ref", line: "no" },
  request: { "ref": ["ref"], "criteria/since": ">= day" },
  strict: true,
  record: "order",
  wrap: { order: "orders", line: "lines" },
  fields: { ref: "string", day: "date", line: [{ qty: "int" }] },
};

function saveModule(folder) {
  Deno.utimeSync(save(folder, "orders.csv", ORDERS), 0, 0);
  return save(folder, "module.json", { getWrapped: WRAPPED, getBare: { ...WRAPPED, qualified: false } });
}

/** Each asks both methods for SO-1 to SO-3 since 5 March, and prints the count, then each order's quantities. */
const EXPECTED = "2 SO-2=15 SO-3=0\n".repeat(2);

const bothMethods = (code) => ["Wrapped", "Bare"].map((name) => code.replaceAll("NAME", name)).join("\n");

const CLIENTS = {
  "shapes.py": {
    run: '/usr/bin/python3 shapes.py "$WSDL"',
    code: `
import os, sys, zeep
client = zeep.Client(sys.argv[1])
client.set_default_soapheaders({"requestHdr": {"Username": "ERP", "Password": os.environ["WS_PASSWORD"]}})
for method in (client.service.getWrapped, client.service.getBare):
    reply = method(ref=["SO-1", "SO-2", "SO-3"], criteria={"since": "2030-03-05"})
    # zeep gives None for any empty element.
    totals = [f"{o.ref}={sum(line.qty for line in o.lines.line) if o.lines else 0}" for o in reply.orders.order]
    print(reply.responseHdr.record_count, *totals)`,
  },
  "Shapes.java": {
    run: 'wsimport -quiet -p portal "$WSDL" >&2 && java -cp .:/usr/share/java/jaxws-rt.jar Shapes.java',
    code: `
      import portal.*;
      public class Shapes { public static void main(String[] args) throws Exception {
        var service = new PortalWebService().getPortalSoap();
        var account = new RequestHdr();
        account.setUsername("ERP");
        account.setPassword(System.getenv("WS_PASSWORD"));
        ${
      bothMethods(`{
          var request = new GetNAME();
          request.getRef().addAll(java.util.List.of("SO-1", "SO-2", "SO-3"));
          request.setCriteria(new GetNAMECriteria());
          var dates = javax.xml.datatype.DatatypeFactory.newInstance();
          request.getCriteria().setSince(dates.newXMLGregorianCalendar("2030-03-05"));
          var reply = service.getNAME(request, account);
          System.out.print(reply.getResponseHdr().getRecordCount());
          for (var order : reply.getOrders().getOrder()) {
            var total = order.getLines().getLine().stream().mapToLong(line -> line.getQty()).sum();
            System.out.print(" " + order.getRef() + "=" + total);
          }
          System.out.println();
        }`)
    }
      } }`,
  },
  "Shapes.cs": {
    run: 'wsdl -out:Proxy.cs "$WSDL" >&2 && mcs -r:System.Web.Services Shapes.cs Proxy.cs >&2 && mono Shapes.exe',
    code: `
      using System; using System.Linq;
      static class Shapes { static void Main() {
        var account = new RequestHdr { Username = "ERP", Password = Environment.GetEnvironmentVariable("WS_PASSWORD") };
        var service = new PortalWebService { requestHdr = account };
        ${
      bothMethods(`{
          GetNAMEOrder[] orders;
          var criteria = new GetNAMECriteria { since = new DateTime(2030, 3, 5), sinceSpecified = true };
          var header = service.getNAME(new[] { "SO-1", "SO-2", "SO-3" }, criteria, out orders);
          Console.Write(header.record_count);
          foreach (var order in orders) Console.Write(" " + order.@ref + "=" + order.lines.Sum(line => line.qty));
          Console.WriteLine();
        }`)
    }
      } }`,
  },
};

for (const [file, { run, code }] of Object.entries(CLIENTS)) {
  Deno.test(`${file} reads wrapped and unqualified records through the served WSDL`, async () => {
    using data = await sampleFolder();
    using work = tempDir();
    await using server = await serve(data.path, ["--module", saveModule(data.path)]);
    save(work.path, file, code);
    const env = { WSDL: `${server.url}/soap?wsdl`, WS_PASSWORD: PASSWORD };
    assert.equal(await mustRun(["sh", "-c", run], { cwd: work.path, env }), EXPECTED);
  });
}

for (const { version, schema } of VERSIONS) {
  Deno.test(`wrapped and unqualified replies validate against the served WSDL: ${schema}`, async () => {
    await using f = await Fixture.start();
    useModule(f, saveModule(f.folder.path));
    const replies = [];
    for (const method of ["getBare", "getWrapped"]) {
      for (const fields of [{}, { ref: "none" }, { unknown: "x" }]) {
        replies.push((await f.soap(callOf(method, fields, "ERP", version))).xml);
      }
    }
    const validate = await validatorFor(f, schema);
    const { code, stderr } = await validate(replies);
    assert.equal(code, 0, stderr);
    assert.notEqual((await validate([replies[0].replace("<orders>", '<orders xmlns="urn:portal-ws:core">')])).code, 0);
  });
}
