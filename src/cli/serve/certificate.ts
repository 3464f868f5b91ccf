import { createPrivateKey, X509Certificate } from "node:crypto";
import { messageOf } from "../../core/errors.ts";
import type { Identity } from "../../http/server.ts";
import { utcTime } from "../../text/time.ts";
import { CommandError, readFile } from "../common.ts";

const POLL_INTERVAL_MS = 10_000;

/** The paths of the certificate and its private key. One file may hold both. */
export interface CertificateFiles {
  cert: string;
  key: string;
}

export interface Certificate extends Identity {
  /** Is set if the certificate has expired or is not valid yet. */
  warning?: string;
}

/** Reads a file, and returns those of its PEM blocks whose label matches. */
function pemBlocks(path: string, what: string, label: RegExp): string {
  const text = new TextDecoder().decode(readFile(path, `the TLS ${what}`));
  const blocks = [...text.matchAll(/-----BEGIN ([A-Z0-9 ]+)-----[^]*?-----END \1-----/g)];
  return blocks.filter(([, name = ""]) => label.test(name)).map(([block]) => `${block}\n`).join("");
}

/** Reads the certificate and its key, and checks them. A bad pair would otherwise show only as failed handshakes. */
export function readCertificate(files: CertificateFiles): Certificate {
  const load = <Parsed>(path: string, what: string, label: RegExp, parse: (pem: string) => Parsed) => {
    const pem = pemBlocks(path, what, label);
    try {
      return { pem, parsed: parse(pem) };
    } catch {
      throw new CommandError(`${path} is not a TLS ${what} in PEM format, without a passphrase`);
    }
  };
  const cert = load(files.cert, "certificate", /^CERTIFICATE$/, (pem) => new X509Certificate(pem));
  const key = load(files.key, "key", /PRIVATE KEY$/, createPrivateKey);
  if (!cert.parsed.checkPrivateKey(key.parsed)) {
    throw new CommandError(`the key ${files.key} does not belong to the certificate ${files.cert}`);
  }
  const problem = timeProblem(cert.parsed);
  return { cert: cert.pem, key: key.pem, warning: problem && `the certificate ${files.cert} ${problem}` };
}

function timeProblem({ validFrom, validTo }: X509Certificate): string | undefined {
  const [fromMs, toMs] = [Date.parse(validFrom), Date.parse(validTo)];
  if (toMs < Date.now()) return `expired at ${utcTime(toMs)}, so clients will refuse it`;
  return fromMs > Date.now() ? `is not valid before ${utcTime(fromMs)}: check the clock` : undefined;
}

/**
 * Reads the files again every few seconds and at `reload`, and passes a renewed certificate to `present`.
 * If the new files cannot be used, the server keeps the earlier certificate.
 */
export function watchCertificate(
  files: CertificateFiles,
  first: Certificate,
  present: (identity: Identity) => void,
  warn: (message: string) => void,
): Disposable & { reload(): void } {
  let current = first;
  let lastWarning: string | undefined;
  const warnOnce = (message: string | undefined) => {
    if (message && message !== lastWarning) warn(message);
    lastWarning = message;
  };
  const reload = () => {
    try {
      const next = readCertificate(files);
      if (next.cert !== current.cert) present({ cert: next.cert, key: next.key });
      current = next;
      warnOnce(next.warning);
    } catch (error) {
      warnOnce(`${messageOf(error)}; the earlier certificate stays in use`);
    }
  };
  warnOnce(first.warning);
  const timer = setInterval(reload, POLL_INTERVAL_MS);
  return { reload, [Symbol.dispose]: () => clearInterval(timer) };
}
