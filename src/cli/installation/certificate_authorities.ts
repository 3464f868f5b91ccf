/**
 * Makes Deno trust the system's certificate store, where a company keeps its own authority. By default Deno trusts
 * only Mozilla's list. It reads the variable at its first TLS connection, so setting it here is early enough.
 */
export function trustSystemAuthorities(): void {
  if (!Deno.env.get("DENO_TLS_CA_STORE")) Deno.env.set("DENO_TLS_CA_STORE", "mozilla,system");
}
