import { Code } from "../core/codes.ts";

/** Counts for Prometheus. Labels come only from fixed sets, never from a request. */
export interface Metrics {
  soapCall(method: string, code: number, seconds: number): void;
  signIn(secret: "key" | "password", code: number): void;
  contentType: string;
  text(): Promise<string>;
}

/** Loads the library only now, so that a server without metrics starts sooner. */
export async function createMetrics(): Promise<Metrics> {
  const { Counter, Gauge, Histogram, Registry } = await import("prom-client");
  const registry = new Registry();
  const registers = [registry];
  const counter = (name: string, help: string, labelNames: string[]) =>
    new Counter({ name, help, labelNames, registers });

  const calls = counter("portal_soap_calls_total", "SOAP requests.", ["method", "code"]);
  const signIns = counter("portal_sign_ins_total", "Attempts to sign in.", ["secret", "code"]);
  const throttled = counter("portal_throttled_total", "Requests refused by a limit on guessing.", ["secret"]);
  for (const secret of ["key", "password"]) throttled.inc({ secret }, 0);
  const latency = new Histogram({
    name: "portal_soap_duration_seconds",
    help: "Time from the headers of a SOAP request to its reply.",
    labelNames: ["method"],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
    registers,
  });
  const memory = new Gauge({ name: "process_resident_memory_bytes", help: "Resident memory.", registers });

  return {
    soapCall(method, code, seconds) {
      calls.inc({ method, code });
      latency.observe({ method }, seconds);
      if (code === Code.throttled) throttled.inc({ secret: "password" });
    },
    signIn(secret, code) {
      signIns.inc({ secret, code });
      if (code === Code.throttled) throttled.inc({ secret });
    },
    contentType: registry.contentType,
    text() {
      memory.set(Deno.memoryUsage().rss);
      return registry.metrics();
    },
  };
}
