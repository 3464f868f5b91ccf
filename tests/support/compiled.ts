// Reads what `deno compile` has appended to an executable. The layout is Deno's own, and may change with its version.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";

const MAGIC = "d3n0l4nd";

/** Returns the metadata, which holds the flags, and the content of each embedded file by its path. */
export function readCompiled(executable) {
  const bytes = Buffer.from(Deno.readFileSync(executable).buffer);

  // The data is a series of sections. Each starts with its length, in eight bytes.
  const sectionAt = (start) => bytes.subarray(start, start + Number(bytes.readBigUInt64LE(start - 8)));
  const metadataAt = bytes.lastIndexOf('{"argv":');
  assert.equal(bytes.toString("latin1", metadataAt - 16, metadataAt - 8), MAGIC, "no metadata was found");
  const directoryAt = bytes.indexOf('[{"Dir":', metadataAt);
  const directory = sectionAt(directoryAt);
  const contents = sectionAt(directoryAt + directory.length + 8);

  const files = new Map();
  const addEntries = (entries, prefix) => {
    for (const { Dir: folder, File: file } of entries) {
      if (folder) addEntries(folder.e, `${prefix}${folder.n}/`);
      if (!file) continue;
      const [offset, length] = file.o;
      files.set(prefix + file.n, contents.subarray(offset, offset + length));
    }
  };
  addEntries(JSON.parse(directory.toString()), "");
  return { metadata: JSON.parse(sectionAt(metadataAt).toString()), files };
}
