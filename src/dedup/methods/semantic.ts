import { fraction } from "../../core/declaration.js";
import { NumberList } from "../../core/number-list.js";
import type { EncoderInput } from "../../semantic/embed.js";
import { ENCODER, type EncoderOptions, SEARCH } from "../../semantic/options.js";
import { hashText } from "../../sketch/sets.js";
import { Decisions } from "../decisions.js";
import type { Job } from "../job.js";
import { defineMethod } from "../method.js";
import { InputSource, neededOfReferences, type SourceBatch, withColumns } from "../source.js";

/** A vector is held as it arrives, in the table of all, and in part by the search. */
const BYTES_A_DIMENSION = 10;

/** Files need no text column where they have vectors, so they are not read as other methods read them. */
async function* batchesOf({ source, needs }: Job, options: EncoderOptions): AsyncIterable<SourceBatch & EncoderInput> {
  const { toEncode, valueBatches } = await import("../../semantic/values.js");
  if (!(source instanceof InputSource)) {
    const embedding = options.embeddingColumn === undefined ? [] : [options.embeddingColumn];
    for await (const read of source.read({ ...needs, embedding }))
      yield { ...toEncode(read, options), column: read.column, partitions: read.partitions, place: "the index" };
    return;
  }
  for (const inputs of source.references ? [source.references, source.inputs] : [source.inputs]) {
    const isReference = inputs !== source.inputs;
    for await (const read of valueBatches(inputs, options, isReference ? neededOfReferences(needs) : needs)) {
      yield { ...withColumns(read), isReference, place: read.batch.file.location };
    }
  }
}

/** The cosine of embeddings, after Abbas et al. 2023, "SemDeDup", but over all pairs rather than within clusters. */
export const semantic = defineMethod({
  help: "the same meaning",
  options: { threshold: fraction("the least cosine of duplicates", { default: 0.9 }), ...ENCODER, ...SEARCH },
  supports: ["keep", "against", "scan", "rethreshold", "survivors", "removing", "vectors"],
  recordBytes: 250 * BYTES_A_DIMENSION,
  speed: 3,
  async decide(job, own) {
    const { records } = job;
    const options = { ...job.options, ...own };
    const { findSemanticDuplicates } = await import("../../semantic/duplicates.js");
    const embedder = job.scope.own(await (await import("../../semantic/embed.js")).openEmbedder(options));
    const groups = new NumberList(Float64Array);
    const admitted = async function* (): AsyncIterable<EncoderInput> {
      for await (const { encoderValues, place, ...read } of batchesOf(job, options)) {
        const added = job.admit(read);
        for (const { group } of added) groups.push(group ? hashText(group) : 0);
        // Ready vectors, and the values for a user's encoder, have no text to take apart.
        yield {
          ids: read.ids,
          place,
          encoderValues: read.values ? added.map(({ parts }) => parts.flat()) : encoderValues,
        };
      }
    };
    const vectors = await embedder.embedRecords(admitted(), (dimensions) =>
      job.checkMemory(0, dimensions * BYTES_A_DIMENSION),
    );
    job.endStage("read and encode");
    const search = {
      ...options,
      order: job.order(),
      references: records.references,
      agreed: records.agreed,
      groups: groups.view().some(Boolean) ? groups.view().slice() : undefined,
    };
    return async (threshold = options.threshold) => {
      const { duplicateOf, scores } = await findSemanticDuplicates(vectors, { ...search, threshold });
      return new Decisions(records, threshold, duplicateOf, scores);
    };
  },
});
