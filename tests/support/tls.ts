import { join } from "node:path";
import { mustRun } from "./process.ts";

/** A self-signed certificate for portal.test and the loopback address. Needs openssl. */
export async function makeCertificate(folder: string, name = "cert"): Promise<{ cert: string; key: string }> {
  const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}-key.pem`)];
  const extensions = ["subjectAltName=DNS:portal.test,IP:127.0.0.1", "basicConstraints=CA:FALSE"];
  await mustRun([
    ...`openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=portal.test`.split(" "),
    ...extensions.flatMap((extension) => ["-addext", extension]),
    ...["-out", cert, "-keyout", key],
  ]);
  return { cert, key };
}
