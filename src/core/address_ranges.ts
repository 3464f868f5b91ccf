import { BlockList, isIP } from "node:net";

const familyOf = (address: string) => address.includes(":") ? "ipv6" : "ipv4";

/** Reads `10.0.0.0/8` or a single address. Undefined if it is neither, or has a zone as `fe80::1%eth0` does. */
export function parseRange(range: string): { address: string; bits: number } | undefined {
  const [, address = "", bits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  const width = { 4: 32, 6: 128 }[isIP(address)];
  if (!width) return undefined;
  const prefixLength = Number(bits ?? width);
  return prefixLength <= width ? { address, bits: prefixLength } : undefined;
}

/** Returns a function that says whether an address is in one of these ranges. */
export function inRanges(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const range of ranges) {
    const parsed = parseRange(range);
    if (!parsed) throw new RangeError(`"${range}" is not an address or a CIDR range`);
    list.addSubnet(parsed.address, parsed.bits, familyOf(parsed.address));
  }
  return (address) => ranges.length > 0 && isIP(address) !== 0 && list.check(address, familyOf(address));
}
