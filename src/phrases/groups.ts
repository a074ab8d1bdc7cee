import type { Vocabulary } from "./vocabulary.js";

const MOST_PHRASES_PER_CORE = 12;
/** The fixed cost of searching for a core, in milliseconds. */
const SEARCH_COST = 0.1;

/** Part of a text, with the whole words from `first` up to `end`. Here a word is whatever stands between spaces. */
export interface Phrase {
  text: string;
  first: number;
  end: number;
  /** The parts of words that it has at its edges, such as a word without its comma. */
  fragments?: string[];
}

/** Words that neighbouring phrases share, as "b c" in "a b c" and "b c d". Unless they match, none of those can. */
export interface Core {
  words: string;
  /** A guess at how likely they are to match. */
  chance: number;
}

export interface PhraseGroup {
  core?: Core;
  phrases: string[];
}

/** If two different terms repeat in a phrase, Lucene can match it beyond its slop, and so where its core fails. */
function repeatsSeveral(terms: string[]): boolean {
  return new Set(terms.filter((term, i) => terms.indexOf(term) < i)).size > 1;
}

/**
 * For a range of words: roughly the milliseconds that the engine spends on them as a sloppy phrase, and the chance that
 * it matches. Both grow with the documents that have all the terms. The constants, from English, affect only speed.
 */
function forecaster(
  words: (string[] | undefined)[],
  { shareOf }: Vocabulary,
  documents: number,
): (start: number, end: number) => { cost: number; chance: number } {
  const before = [{ terms: 0, logShare: 0 }];
  for (const [word, terms = []] of words.entries()) {
    const logShare = terms.reduce((sum, term) => sum + Math.log(shareOf(term)), before[word].logShare);
    before.push({ terms: before[word].terms + terms.length, logShare });
  }
  return (start, end) => {
    const count = before[end].terms - before[start].terms;
    const holders = documents * Math.exp(before[end].logShare - before[start].logShare);
    return { cost: count * (0.05 + 0.022 * Math.sqrt(holders)), chance: Math.min(1, holders ** 0.4 / 2 ** count) };
  };
}

/** Groups a text's phrases at the least cost. A large group has a short core, which pays only if its words are rare. */
export function groupPhrases(
  text: string,
  phrases: Phrase[],
  vocabulary: Vocabulary,
  documents: number,
): PhraseGroup[] {
  const words = text.split(" ");
  if (phrases.length === 1) return [{ phrases: [phrases[0].text] }];
  const terms = words.map(vocabulary.termsOf);
  const forecast = forecaster(terms, vocabulary, documents);
  const costs = phrases.map(({ first, end }) => (first < end ? forecast(first, end).cost : 0));
  const canRuleOut = phrases.map(({ first, end, fragments = [] }) => {
    const parts = [...terms.slice(first, end), ...fragments.map(vocabulary.termsOf)];
    return parts.every((part) => part !== undefined) && !repeatsSeveral(parts.flat());
  });

  // By dynamic programming: for the phrases from each one on, their least cost and their first group.
  const least = new Float64Array(phrases.length + 1);
  const best = phrases.map(() => ({ count: 1, chance: 1 }));
  for (let first = phrases.length - 1; first >= 0; first--) {
    let direct = costs[first];
    least[first] = direct + least[first + 1];
    for (let count = 2; count <= Math.min(MOST_PHRASES_PER_CORE, phrases.length - first); count++) {
      const last = first + count - 1;
      const [start, end] = [phrases[last].first, phrases[first].end];
      if (start >= end || !canRuleOut[first] || !canRuleOut[last]) break;
      direct += costs[last];
      const { cost, chance } = forecast(start, end);
      // A core without terms has a chance of 1, and must not be asked for: it would match nothing.
      const total = SEARCH_COST + cost + chance * direct + least[first + count];
      if (chance < 1 && total < least[first]) {
        least[first] = total;
        best[first] = { count, chance };
      }
    }
  }

  const groups: PhraseGroup[] = [];
  for (let first = 0; first < phrases.length; first += best[first].count) {
    const { count, chance } = best[first];
    const members = phrases.slice(first, first + count).map(({ text }) => text);
    const core = words.slice(phrases[first + count - 1].first, phrases[first].end).join(" ");
    // A caller that trims its phrases may have changed a word at an edge, and then the core proves nothing.
    const isShared =
      count > 1 && members.every((phrase) => ` ${phrase} `.includes(` ${core.replace(/^ +| +$/g, "")} `));
    groups.push({ core: isShared ? { words: core, chance } : undefined, phrases: members });
  }
  return groups;
}
