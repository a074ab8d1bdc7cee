import type { TableEncoder, TablePlan } from "../../records/write/table-plan.js";
import type { Sink } from "../sink.js";
import { UTF8 } from "./encoding.js";
import { type LineBatch, withoutLineEnd } from "./lines.js";

/** The lines of one input stay in its encoding. Those of several inputs are written in UTF-8. */
export function linesEncoder(sink: Sink, { from }: TablePlan): TableEncoder {
  const isCopy = from?.files.length === 1;
  let started = false;
  let lacksLineEnd = false;
  return {
    write({ batch, rows, replace }) {
      const { bytes, offsets, lines, codec, bom } = (batch as LineBatch).stored;
      const target = isCopy ? codec : UTF8;
      const parts = rows.map((row) => {
        const text = replace?.contents?.[row] as string | undefined;
        if (text === undefined && codec === target) return bytes.subarray(offsets[row], offsets[row + 1]);
        const old = withoutLineEnd(lines[row]);
        return target.encode((text ?? old) + lines[row].slice(old.length));
      });
      if (isCopy && !started) parts.unshift(bom);
      if (lacksLineEnd) parts.unshift(target.encode("\n"));
      started = true;
      lacksLineEnd = !/[\r\n]$/.test(lines[rows[rows.length - 1]].slice(-1));
      return sink.write(Buffer.concat(parts));
    },
    end: async () => {},
  };
}
