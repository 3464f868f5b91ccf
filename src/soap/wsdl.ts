import wsdl from "../../wsdl/portal.wsdl" with { type: "text" };
import type { DatestampStyle } from "../text/time.ts";
import { escapeXml } from "./response/markup.ts";
import type { Method } from "./methods/method.ts";

export const NAMESPACE = "urn:portal-ws:core";

/** The WSDL with this address in its ports. A legacy datestamp is no `xs:dateTime`, so it is typed as a string. */
export function wsdlFor(address: string, datestamp: DatestampStyle, methods: readonly Method[]): string {
  const addressed = wsdl.replace(/location="[^"]*"/g, () => `location="${escapeXml(address)}"`);
  const builtIn = datestamp === "legacy" ? addressed.replace('type="xs:dateTime"', 'type="xs:string"') : addressed;
  return methods.reduce((soFar, method) => method.declareIn?.(soFar) ?? soFar, builtIn);
}

/** Removes the SOAP 1.2 binding, for tools that accept only a WSDL with one binding. */
export function withoutSoap12(wsdl: string): string {
  return wsdl.replace(/\s*<wsdl:(binding|port) name="PortalSoap12"[^]*?<\/wsdl:\1>/g, "")
    .replace(/\s*xmlns:soap12="[^"]*"/, "");
}
