import { align } from "../align/align.js";
import { sharedRuns } from "../align/runs.js";
import type { Words } from "../align/words.js";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { withScope } from "../core/scope.js";
import { openInputs } from "../records/inputs.js";
import type { ReadOptions } from "../records/options.js";
import { joinTexts } from "../text/texts.js";
import { mergeRanges, type Window } from "./collection.js";
import { wordRange } from "./evidence.js";
import type { AllowOptions } from "./options.js";

/** Fewer words in a row are in an allowed text by chance, and leaving them out would cut up real copies. */
const SHORTEST_ALLOWED = 5;

/** All allowed wording as one text. */
export async function readAllowed({
  ignore = [],
  encoding,
  s3,
  signal,
  onWarning,
}: AllowOptions & ReadOptions): Promise<string> {
  if (ignore.length === 0) return "";
  return withScope(async (scope) => {
    const inputs = scope.own(
      await openInputs(ignore, { encoding, s3, signal, onWarning, needsAllText: true }, "ignore"),
    );
    const texts: string[] = [];
    for await (const batch of inputs.textBatches()) for (const record of batch.texts) texts.push(joinTexts(record));
    const [unread] = inputs.unread;
    if (unread)
      throw new InputError(
        `${unread.file} of ${option("ignore")} cannot be read, so its wording would count as reused.`,
      );
    return joinTexts(texts);
  });
}

/** The words of a record that repeat allowed wording, as it is or lightly edited. */
export function allowedWords(record: Words, allowed: Words): Window[] {
  if (allowed.length === 0) return [];
  const edited = align(record, allowed, { minRun: 2 * SHORTEST_ALLOWED }).filter(({ kind }) => kind === "edited");
  return mergeRanges([
    ...sharedRuns(record, allowed, Math.min(SHORTEST_ALLOWED, allowed.length)),
    ...edited.map(wordRange),
  ]);
}
