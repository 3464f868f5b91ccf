import assert from "node:assert/strict";
import { join } from "node:path";
import { readLogo } from "../../../src/cli/serve/logo.ts";
import { Fixture } from "../../support/fixture.ts";
import { tempDir } from "../../support/process.ts";

function logoOf(content) {
  using folder = tempDir();
  const file = join(folder.path, "logo.png");
  Deno.writeFileSync(file, Uint8Array.from(content, (char) => char.charCodeAt(0)));
  return readLogo(file);
}

const SVG = '<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>';

Deno.test("a logo's type comes from its content, and anything else is refused", () => {
  const samples = { png: "\x89PNG\r\n", jpeg: "\xff\xd8\xff", gif: "GIF89a", webp: "RIFF1234WEBP", "svg+xml": SVG };
  for (const [type, content] of Object.entries(samples)) {
    assert.equal(logoOf(content).dataUrl, `data:image/${type};base64,${btoa(content)}`);
  }
  assert.throws(() => logoOf("<html><script>alert(1)</script>"), /is not a PNG, JPEG, GIF, WebP or SVG image/);
  assert.throws(() => logoOf("GIF89a".padEnd(200_001)), /larger than 200 kB/);
});

Deno.test("users' pages show the logo only as an image, and the contact as text with links", async () => {
  const logo = logoOf(SVG);
  await using f = await Fixture.start({ logo, supportContact: "<b>Ask</b> help@example.com or javascript:alert(1)" });
  const pages = [await f.get("/login"), await f.useKey("WRONG1"), await f.get("/", await f.keySession())];
  for (const page of pages) {
    const html = await page.text();
    assert(html.includes(`<img class="logo" src="${logo.dataUrl}"`));
    assert.match(page.headers.get("content-security-policy"), /img-src data:/);
    assert.match(
      html,
      /Need help\? &lt;b&gt;Ask&lt;\/b&gt; <a href="mailto:help@example\.com"[^>]*>[^<]+<\/a> or javas/,
    );
  }
});
