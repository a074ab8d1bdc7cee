import { InputError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { option } from "../core/options.js";
import type { JobOptions } from "./options.js";
import type { SplitRecord } from "./parts.js";
import type { SourceBatch } from "./source.js";
import { Ungrouped } from "./ungrouped.js";

const MOST_LAYOUTS = 10_000;

/** Counts the records whose columns or roles no reference has, and the chats whose images the comparison cannot see. */
export class Mismatches {
  readonly ungrouped: Ungrouped;
  readonly #ofReferences = new Set<string>();
  /** Undefined without a reference. */
  #referencesHaveMedia?: boolean;
  readonly #counts = { compared: 0, unlike: 0, mediaElsewhere: 0 };

  constructor(private readonly options: Pick<JobOptions, "groupBy" | "onWarning">) {
    this.ungrouped = new Ungrouped(options);
  }

  /** The references are only text, so the media of other records must not tell them apart from those. */
  get ignoresMedia(): boolean {
    return this.#referencesHaveMedia === false;
  }

  note(records: SplitRecord[], batch: SourceBatch): void {
    const areReferences = batch.isReference;
    this.ungrouped.note(batch);
    for (const { layout, parts, media } of records) {
      if (parts.length === 0) continue;
      if (areReferences) {
        if (this.#ofReferences.size < MOST_LAYOUTS) this.#ofReferences.add(layout);
        this.#referencesHaveMedia ||= media === "inside";
      } else {
        this.#counts[this.#ofReferences.size === 0 || this.#ofReferences.has(layout) ? "compared" : "unlike"]++;
        if (media === "elsewhere") this.#counts.mediaElsewhere++;
      }
    }
    if (areReferences) this.#referencesHaveMedia ??= false;
  }

  /** A chat never equals a plain text, so a reference of another shape would let every leak pass. */
  check(): void {
    const { compared, unlike, mediaElsewhere } = this.#counts;
    const advice = `To compare one column, name it with ${option("textColumns")}. To compare one role of a chat with a plain text, give ${option("roles")} that role, such as user. To compare whole texts, as an index holds them, add ${option("pool", true)}.`;
    if (unlike > 0 && compared === 0) {
      throw new InputError(
        `No record has the same columns and roles as one of ${option("against")}, so none could be a duplicate. ${advice}`,
      );
    }
    if (unlike > 0) {
      this.options.onWarning?.(
        `${amount(unlike, "record")} could not be compared, for having other columns or roles than any of ${option("against")}. ${advice}`,
      );
    }
    if (mediaElsewhere > 0 && !this.options.groupBy?.length && !this.ignoresMedia) {
      this.options.onWarning?.(
        `${amount(mediaElsewhere, "chat")} only marked the place of an image or other media, so chats about different images can count as duplicates. Give ${option("groupBy")} the column that holds them.`,
      );
    }
    this.ungrouped.warn();
    Object.assign(this.#counts, { unlike: 0, mediaElsewhere: 0 });
  }
}
