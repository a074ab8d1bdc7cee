import { align } from "../align/align.js";
import { sharedRuns } from "../align/runs.js";
import type { Words } from "../align/words.js";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { withScope } from "../core/scope.js";
import { openInputs } from "../records/inputs.js";
import type { ReadOptions } from "../records/options.js";
import { accountOf } from "../records/read/account.js";
import { mergeSpans, type Span } from "../text/spans.js";
import { joinTexts } from "../text/texts.js";

/** Fewer words in a row are in an allowed text by chance, and leaving them out would cut up real copies. */
const SHORTEST_ALLOWED = 5;

/** All allowed wording as one text. */
export async function readAllowed(paths: string[], { encoding, s3, signal, onWarning }: ReadOptions): Promise<string> {
  if (paths.length === 0) return "";
  return withScope(async (scope) => {
    const reading = { encoding, s3, signal, onWarning, needsAllText: true };
    const inputs = scope.own(await openInputs(paths, reading, "ignore"));
    const texts: string[] = [];
    for await (const batch of inputs.textBatches()) for (const record of batch.texts) texts.push(joinTexts(record));
    const [unread] = accountOf(inputs).unread;
    if (!unread) return joinTexts(texts);
    throw new InputError(`${unread.file} of ${option("ignore")} cannot be read, so its wording would count as reused.`);
  });
}

/** The words of a record that repeat allowed wording, as it is or lightly edited. */
export function allowedWords(record: Words, allowed: Words): Span[] {
  if (allowed.length === 0) return [];
  const edited = align(record, allowed, { minRun: 2 * SHORTEST_ALLOWED }).filter(({ kind }) => kind === "edited");
  const runs = sharedRuns(record, allowed, Math.min(SHORTEST_ALLOWED, allowed.length));
  return mergeSpans([...runs.map(({ first, end }) => ({ start: first, end })), ...edited.map(({ words }) => words)]);
}
