import type { Settings } from "../../http/settings.ts";
import { CommandError, readFile } from "../common.ts";

/** The logo is embedded in every page that shows it, so it must be small. */
const MAX_KB = 200;

/** An image's type is recognised by its first bytes, not by the file's name. */
const TYPES = {
  "image/png": /^.PNG\r\n/s,
  "image/jpeg": /^\xff\xd8\xff/,
  "image/gif": /^GIF8[79]a/,
  "image/webp": /^RIFF.{4}WEBP/s,
  "image/svg+xml": /^(\xef\xbb\xbf)?\s*(<[?!].*)?<svg\s[^>]*http:\/\/www\.w3\.org\/2000\/svg/s,
};

/**
 * Reads the logo into a data: URL. This makes an SVG file safe: browsers run no script inside an `<img>`,
 * and the server has no route at which the image could be opened as a page.
 */
export function readLogo(file: string): NonNullable<Settings["logo"]> {
  const bytes = readFile(file, "the logo");
  if (bytes.length > MAX_KB * 1000) throw new CommandError(`the logo ${file} is larger than ${MAX_KB} kB`);
  const beginning = String.fromCharCode(...bytes.subarray(0, 4096));
  const [type] = Object.entries(TYPES).find(([, pattern]) => pattern.test(beginning)) ?? [];
  if (!type) throw new CommandError(`the logo ${file} is not a PNG, JPEG, GIF, WebP or SVG image`);
  return { file, dataUrl: `data:${type};base64,${bytes.toBase64()}` };
}
