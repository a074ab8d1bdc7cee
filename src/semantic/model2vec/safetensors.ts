export interface Tensor {
  shape: number[];
  /** The values as float32, written into `target` if there is one. */
  read(target?: Float32Array): Float32Array;
}

interface TensorHeader {
  dtype: string;
  shape: number[];
  data_offsets: [start: number, end: number];
}

function fromHalf(bits: number): number {
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  const sign = bits & 0x8000 ? -1 : 1;
  if (exponent === 0x1f) return Number.NaN;
  return exponent === 0 ? sign * fraction * 2 ** -24 : sign * (1024 + fraction) * (1 << exponent) * 2 ** -25;
}

const TYPES: Record<string, [bytes: number, valueAt: (view: DataView, at: number) => number]> = {
  F64: [8, (view, at) => view.getFloat64(at, true)],
  F32: [4, (view, at) => view.getFloat32(at, true)],
  F16: [2, (view, at) => fromHalf(view.getUint16(at, true))],
  I64: [8, (view, at) => Number(view.getBigInt64(at, true))],
  I32: [4, (view, at) => view.getInt32(at, true)],
  I8: [1, (view, at) => view.getInt8(at)],
};

/** A safetensors file is the length of a JSON header, that header, and the tensors' little-endian bytes. */
export function readTensor(file: Buffer, name: string): Tensor | undefined {
  const dataAt = file.length < 8 ? Number.POSITIVE_INFINITY : 8 + Number(file.readBigUInt64LE(0));
  if (dataAt > file.length) throw new Error("model.safetensors is cut short, or is only a Git LFS pointer");
  const entry: TensorHeader | undefined = JSON.parse(file.toString("utf8", 8, dataAt))[name];
  if (!entry) return undefined;
  if (!Object.hasOwn(TYPES, entry.dtype))
    throw new Error(`the tensor "${name}" has the unsupported type ${entry.dtype}`);
  const [bytes, valueAt] = TYPES[entry.dtype];
  const length = entry.shape.reduce((product, side) => product * side, 1);
  const start = dataAt + entry.data_offsets[0];
  if (start + length * bytes > file.length) throw new Error("model.safetensors is cut short");
  const view = new DataView(file.buffer, file.byteOffset + start, length * bytes);
  return {
    shape: entry.shape,
    read(target = new Float32Array(length)) {
      for (let i = 0; i < length; i++) target[i] = valueAt(view, i * bytes);
      return target;
    },
  };
}
