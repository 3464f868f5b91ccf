import assert from "node:assert/strict";
import { escapeXml } from "../../../src/soap/response/markup.ts";

Deno.test("a character is escaped in the same way among plain ASCII as among other text", () => {
  for (let code = 0; code <= 0xffff; code++) {
    const char = String.fromCharCode(code);
    assert.equal(`${escapeXml(`a${char}`)}é`, escapeXml(`a${char}é`), `U+${code.toString(16)}`);
  }
  assert.equal(escapeXml('<a b="c">&\0'), "&lt;a b=&quot;c&quot;&gt;&amp;\ufffd");
});
