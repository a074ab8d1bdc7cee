import { openInputs } from "../../src/records/inputs.js";
import { openOutput } from "../../src/records/output.js";

/** Everything that one pass over the paths gives. */
export async function read(paths, options = {}) {
  const result = { ids: [], texts: [], records: [], warnings: [], skipped: 0 };
  const inputs = await openInputs([paths].flat(), { onWarning: (text) => result.warnings.push(text), ...options });
  try {
    for await (const { batch, ids, texts } of inputs.textBatches()) {
      for (let row = 0; row < batch.length; row++) {
        result.ids.push(ids[row]);
        result.texts.push(texts[row].length === 1 ? texts[row][0] : texts[row]);
        result.records.push(batch.record(row));
      }
    }
    return { ...result, skipped: inputs.skipped, ...inputs.account("relativePath") };
  } finally {
    await inputs.close();
  }
}

/** Writes the paths to `target`. `keep` picks rows by their number in the file, and `edit` gives further changes. */
export async function copy(paths, target, { keep = (_row, _batch) => true, edit = (_batch) => ({}), ...options } = {}) {
  const inputs = await openInputs([paths].flat(), options);
  let output: Awaited<ReturnType<typeof openOutput>>;
  try {
    output = await openOutput(target, inputs, options);
    for await (const batch of inputs.batches()) {
      const mask = Uint8Array.from({ length: batch.length }, (_, row) => Number(keep(batch.firstRow + row, batch)));
      await output.write(batch, { keep: mask, ...edit(batch) });
    }
    await output.commit();
  } finally {
    await output?.abort();
    await inputs.close();
  }
}
