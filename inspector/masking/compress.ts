// Puts the content codings back on a body that was masked.
import zlib from "node:zlib";

const ZSTD_BLOCK = 128 << 10;

/** A zstd frame of stored blocks (RFC 8878, 3.1.1), since Node 20 cannot compress with zstd. */
function storeAsZstd(data: Buffer): Buffer {
  const pieces: Buffer[] = [Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x38])];
  for (let start = 0; start < data.length; start += ZSTD_BLOCK) {
    const block = data.subarray(start, start + ZSTD_BLOCK);
    const header = Buffer.alloc(3);
    header.writeUIntLE((block.length << 3) | Number(start + ZSTD_BLOCK >= data.length), 0, 3);
    pieces.push(header, block);
  }
  return Buffer.concat(pieces);
}

function compressOnce(data: Buffer, coding: string): Buffer {
  if (coding === "zstd") return storeAsZstd(data);
  if (coding === "br") return zlib.brotliCompressSync(data, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } });
  return coding === "deflate" ? zlib.deflateSync(data) : zlib.gzipSync(data);
}

/** `codings` are in the order applied, and are ones that could be undone. */
export function compress(data: Buffer, codings: readonly string[]): Buffer {
  return codings.reduce(compressOnce, data);
}
