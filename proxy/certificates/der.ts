// The few ASN.1 DER values (X.690) that a certificate needs. Each is a tag, a length and its content.
// The X.509 libraries take longer to load than the proxy takes to start, and a first request would wait for them.

export const TAG = { boolean: 1, integer: 2, bits: 3, octets: 4, null: 5, oid: 6, utf8: 12, set: 0x31 } as const;
const SEQUENCE = 0x30;
const UTC_TIME = 0x17;
const GENERALIZED_TIME = 0x18;

function digits(value: number, base: number): number[] {
  return value < base ? [value] : [...digits(Math.floor(value / base), base), value % base];
}

export function tagged(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const length = digits(content.length, 256);
  const head = content.length < 0x80 ? [tag, ...length] : [tag, 0x80 | length.length, ...length];
  return Buffer.concat([Buffer.from(head), content]);
}

export function sequence(...parts: Uint8Array[]): Buffer {
  return tagged(SEQUENCE, ...parts);
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.split(".").map(Number);
  const bytes = [first * 40 + second, ...rest].flatMap((arc) =>
    digits(arc, 128).map((digit, index, all) => (index < all.length - 1 ? digit | 0x80 : digit)),
  );
  return tagged(TAG.oid, Buffer.from(bytes));
}

/** RFC 5280, 4.1.2.5: two digits for the year until 2049, four from then on. */
export function time(at: number): Buffer {
  const text = new Date(at).toISOString().replace(/[-:T]|\.\d+/g, "");
  return text < "2050" ? tagged(UTC_TIME, Buffer.from(text.slice(2))) : tagged(GENERALIZED_TIME, Buffer.from(text));
}

function extent(value: Buffer): { start: number; end: number } {
  const first = value.readUInt8(1);
  if (first < 0x80) return { start: 2, end: 2 + first };
  const start = 2 + (first & 0x7f);
  return { start, end: start + value.readUIntBE(2, first & 0x7f) };
}

export function contentOf(value: Buffer): Buffer {
  const { start, end } = extent(value);
  return value.subarray(start, end);
}

/** The values inside a constructed value, each with its own tag and length. */
export function childrenOf(value: Buffer | undefined): Buffer[] {
  const children: Buffer[] = [];
  for (let rest = value && contentOf(value); rest?.length; ) {
    const { end } = extent(rest);
    children.push(rest.subarray(0, end));
    rest = rest.subarray(end);
  }
  return children;
}
