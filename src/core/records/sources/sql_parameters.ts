/** Comments, strings, quoted names and casts come first, so that a colon within them is not taken for a parameter. */
const TOKEN = new RegExp(
  [
    /--.*/,
    /\/\*[^]*?\*\//,
    /(?<!\w)[eE]'(?:[^'\\]|\\[^]|'')*'/,
    /'[^']*'/,
    /"[^"]*"/,
    /\$(?<tag>\w*)\$[^]*?\$\k<tag>\$/,
    /::/,
    /(?<!\w):(?<name>[\p{L}_][\p{L}\d_]*)/u,
  ].map(({ source }) => source).join("|"),
  "gu",
);

/** Replaces each `:name` by PostgreSQL's `$1`, `$2` and so on. `names` has the name of each number. */
export function numberParameters(sql: string): { text: string; names: string[] } {
  const names: string[] = [];
  const text = sql.replace(TOKEN, (token, _tag, name?: string) => {
    if (name === undefined) return token;
    if (!names.includes(name)) names.push(name);
    return `$${names.indexOf(name) + 1}`;
  });
  return { text, names };
}
