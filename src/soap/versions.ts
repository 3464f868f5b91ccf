import { Code } from "../core/codes.ts";

/** All that differs between SOAP 1.1 and 1.2, apart from the shape of a fault. */
export interface SoapVersion {
  namespace: string;
  contentType: string;
  /** The attribute that says whom a header block is for. A block without it is for us. */
  roleAttribute: string;
  /** The values of that attribute that also mean us. */
  ourRoles: readonly string[];
  senderFault: { name: string; status: number };
  receiverFault: string;
}

export const SOAP_11: SoapVersion = {
  namespace: "http://schemas.xmlsoap.org/soap/envelope/",
  contentType: "text/xml; charset=utf-8",
  roleAttribute: "actor",
  ourRoles: ["http://schemas.xmlsoap.org/soap/actor/next"],
  senderFault: { name: "Client", status: 500 },
  receiverFault: "Server",
};

export const SOAP_12: SoapVersion = {
  namespace: "http://www.w3.org/2003/05/soap-envelope",
  contentType: "application/soap+xml; charset=utf-8",
  roleAttribute: "role",
  ourRoles: [
    "http://www.w3.org/2003/05/soap-envelope/role/next",
    "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver",
  ],
  senderFault: { name: "Sender", status: 400 },
  receiverFault: "Receiver",
};

export const VERSIONS: readonly SoapVersion[] = [SOAP_12, SOAP_11];

/**
 * Guesses the version of a request whose envelope cannot be parsed, so that the fault can use the same one. It looks
 * for an envelope namespace in the text, and then at the Content-Type.
 */
export function guessVersion(contentType: string, text = ""): SoapVersion {
  const mentioned = VERSIONS.filter(({ namespace }) => text.includes(namespace));
  if (mentioned[0] && mentioned.length === 1) return mentioned[0];
  return /application\/soap\+xml/i.test(contentType) ? SOAP_12 : SOAP_11;
}

/** The fault code and the HTTP status for one of our codes. */
export function faultKind(version: SoapVersion, code: number): { name: string; status: number } {
  switch (code) {
    case Code.versionMismatch:
      return { name: "VersionMismatch", status: 500 };
    case Code.mustUnderstand:
      return { name: "MustUnderstand", status: 500 };
    case Code.overLimit:
      return { name: version.senderFault.name, status: 413 };
    case Code.unreadableEncoding:
      return { name: version.senderFault.name, status: 415 };
    case Code.internal:
    case Code.busy:
    case Code.sourceFailed:
      return { name: version.receiverFault, status: 500 };
    default:
      return version.senderFault;
  }
}
