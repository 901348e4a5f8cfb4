// Reads the server name and the ALPN list from a TLS ClientHello (RFC 8446 sections 4.1.2 and 5.1).
// Node tells them only inside its own handshake, too late to ask the server first.

export interface ClientHello {
  serverName: string | undefined;
  protocols: string[];
}

const HANDSHAKE = 22;
const CLIENT_HELLO = 1;
const SERVER_NAME = 0;
const ALPN = 16;

/** The first handshake message, which may span records. */
function firstMessage(bytes: Buffer): Buffer | "more" | undefined {
  const fragments: Buffer[] = [];
  for (let at = 0; at < bytes.length; ) {
    if (bytes[at] !== HANDSHAKE || (bytes[at + 1] ?? 3) !== 3) break;
    if (at + 5 > bytes.length) return "more";
    const end = at + 5 + bytes.readUInt16BE(at + 3);
    fragments.push(bytes.subarray(at + 5, end));
    at = end;
  }
  const message = Buffer.concat(fragments);
  if (fragments.length === 0 || (message[0] ?? CLIENT_HELLO) !== CLIENT_HELLO) return undefined;
  if (message.length < 4 || message.length < 4 + message.readUIntBE(1, 3)) return "more";
  return message.subarray(4, 4 + message.readUIntBE(1, 3));
}

/** A vector with a length of `width` bytes before it, and what follows it. */
function take(bytes: Buffer, width: number): [value: Buffer, rest: Buffer] {
  const end = width + bytes.readUIntBE(0, width);
  return [bytes.subarray(width, end), bytes.subarray(end)];
}

function readExtensions(message: Buffer): ClientHello {
  const hello: ClientHello = { serverName: undefined, protocols: [] };
  // Past the version and the random come the session id, the cipher suites and the compression methods.
  const tail = [1, 2, 1].reduce((bytes, width) => take(bytes, width)[1], message.subarray(34));
  for (let rest = tail.subarray(2); rest.length > 0; ) {
    const type = rest.readUInt16BE(0);
    const [extension, next] = take(rest.subarray(2), 2);
    rest = next;
    if (type === SERVER_NAME) hello.serverName = take(extension.subarray(3), 2)[0].toString("latin1").toLowerCase();
    for (let list = extension.subarray(2); type === ALPN && list.length > 0; list = take(list, 1)[1]) {
      hello.protocols.push(take(list, 1)[0].toString("latin1"));
    }
  }
  // GREASE values and junk names are no use to the server, and Node would not send them as they came.
  hello.protocols = hello.protocols.filter((name) => /^[!-~]+$/.test(name));
  if (!/^[\w.-]{1,253}$/.test(hello.serverName ?? "")) hello.serverName = undefined;
  return hello;
}

/** "more" if these bytes may be the start of one, and undefined if they are not. */
export function readClientHello(bytes: Buffer): ClientHello | "more" | undefined {
  const message = firstMessage(bytes);
  if (!Buffer.isBuffer(message)) return message;
  try {
    return readExtensions(message);
  } catch {
    // A length pointed past the end.
    return undefined;
  }
}
