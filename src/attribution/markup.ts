import { decodeHTML } from "entities/decode";
import { withWholeWords } from "../align/unspaced.js";
import { splitWords, type Words } from "../align/words.js";
import { type Chain, componentsOf, JOINT_PATTERN } from "../analysis/chain.js";
import { foldWithOrigins } from "../text/folding.js";

/** Every repetition is bounded, so that a page full of unclosed tags takes linear time. */
const TAGS = /<(script|style)\b(?:[^<]|<(?!\/?\1)){0,50000}<\/\1\s?>|<!--[^<]{0,5000}?-->|<\/?[a-z!][^<>]{0,5000}>/gi;
/** Scraped prose often keeps these, and no passage should begin or end with one. */
const LINE_BREAKS = /<\/?(?:br|p) ?\/?>/gi;
const ENTITIES = /&#?\w{1,10};/g;
/** Pads a decoded entity to its old length. It is the soft hyphen, which does not end a word. */
const FILLER = "\u00AD";
const WORD_PARTS = /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\p{N})|(?<=\p{N})(?=\p{L})/gu;

const blank = (markup: string): string => " ".repeat(markup.length);

/** The text with its tags blanked and its entities decoded, each character where it was. */
function withoutMarkup(text: string): string {
  return text.replace(TAGS, blank).replace(ENTITIES, (entity) => {
    const decoded = decodeHTML(entity);
    // An apostrophe joins two words only if a letter follows it at once.
    return /\p{L}/u.test(decoded) ? decoded.padEnd(entity.length, FILLER) : decoded.padStart(entity.length, FILLER);
  });
}

/** The parts of identifiers as words. They are split in a copy with spaces added, and their offsets taken back. */
function splitIdentifiers(text: string): Words {
  const cuts = Array.from(text.matchAll(WORD_PARTS), (match, before) => match.index + before);
  const words = splitWords(text.replace(/[_.,:;'’]/g, " ").replace(WORD_PARTS, " "));
  for (let word = 0, added = 0; word < words.length; word++) {
    while (cuts[added] < words.starts[word]) added++;
    words.starts[word] -= added;
    words.ends[word] -= added;
  }
  return { ...words, text };
}

/** Finds the words in the folded text, and their offsets in the original. */
function folding(split: (text: string) => Words, fold: (text: string) => string): (text: string) => Words {
  return (text) => {
    const { text: foldedText, origins } = foldWithOrigins(text, fold);
    const folded = split(foldedText);
    if (!origins) return folded;
    const starts = folded.starts.map((start) => origins.starts[start]);
    return { ...folded, text, starts, ends: folded.ends.map((end) => origins.ends[end - 1]), folded };
  };
}

/** The engine's tokenizer takes `Monday.She` and `_she_` for single words. A corpus index splits them, as this does. */
const JOINTS = new RegExp(JOINT_PATTERN, "gu");

function splitAtJoints(text: string): Words {
  return { ...splitWords(text.replace(JOINTS, " ")), text };
}

export interface SplitRules {
  fold(text: string): string;
  /** A strict search must split exactly as the index does, which makes a word of each character of an unspaced script. */
  strict?: { partsJoints: boolean };
}

/** Splits texts for alignment as a chain does for search. */
export function splitterFor(chain: Chain, { fold, strict }: SplitRules): (text: string) => Words {
  const has = (wanted: string): boolean => componentsOf(chain).some(({ type }) => type === wanted);
  const splitProse = strict?.partsJoints === false ? splitWords : splitAtJoints;
  const tokens = has("word_delimiter_graph") ? splitIdentifiers : splitProse;
  const split = folding(strict ? tokens : (text) => withWholeWords(tokens(text)), fold);
  if (has("html_strip")) return (text) => split(withoutMarkup(text));
  return strict ? split : (text) => split(text.replace(LINE_BREAKS, blank));
}
