// The only style and scripts that pages may use. They are inline, so a page is one request through any proxy.
import handover from "../sign_in/handover.browser.js" with { type: "text" };
import link from "../sign_in/link.browser.js" with { type: "text" };
import copy from "./copy.browser.js" with { type: "text" };
import style from "./style.css" with { type: "text" };
import time from "./time.browser.js" with { type: "text" };

/** Removes the CRs of a Windows checkout. Browsers drop them before they hash a script, so our hash must too. */
const asParsed = (source: string) => source.replaceAll("\r", "");

export const STYLE: string = asParsed(style);

export const SCRIPTS = {
  link: asParsed(link),
  handover: asParsed(handover),
  copy: asParsed(copy),
  time: asParsed(time),
};
