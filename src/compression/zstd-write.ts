import { Zstd } from "@hpcc-js/wasm-zstd";
import xxhash from "xxhash-wasm";

const [zstd, { h64Raw }] = await Promise.all([Zstd.load(), xxhash()]);

/** One frame that states its size and ends in a checksum. The library has no setting for the latter. */
export function zstdFrame(content: Uint8Array): Buffer {
  const frame = Buffer.concat([zstd.compress(content, 3), Buffer.alloc(4)]);
  // The flag that announces a checksum.
  frame[4] |= 4;
  frame.writeUInt32LE(Number(BigInt.asUintN(32, h64Raw(content))), frame.length - 4);
  return frame;
}
