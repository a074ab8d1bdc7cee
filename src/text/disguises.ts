/** Spellings that hide a copy from a search and not from a reader. `dedup` keeps them apart, since they can be meant. */
import { amount, excerpt } from "../core/format.js";
import { isAscii } from "./code-points.js";

/**
 * Letters of other scripts, each followed by the Latin one that it passes for. A letter whose capital alone looks Latin
 * is listed in both cases, and both cases get one letter, so that case still does not count in its own language.
 */
const PAIRS = [
  "аa АA вb ВB еe ЕE ёe ЁE кk КK мm МM нh НH оo ОO рp РP сc СC тt ТT уy УY хx ХX",
  "іi ІI јj ЈJ ѕs ЅS ԁd ԀD ԛq ԚQ ԝw ԜW һh ҺH ӏl ӀI үy ҮY ѵv ѴV",
  "αa ΑA βb ΒB εe ΕE ζz ΖZ ηh ΗH ιi ΙI κk ΚK μm ΜM νv ΝV οo ΟO ρp ΡP τt ΤT υu ΥU χx ΧX ϳj",
  // Greek capitals have neither accents nor a final sigma.
  "άa ΆA έe ΈE ήh ΉH ίi ΊI ϊi ΪI ΐi όo ΌO ύu ΎU ϋu ΫU ΰu ώω ΏΩ ςσ",
  "օo ՕO սu ՍU ոn ՈN հh ՀH ցg ՑG զq ԶQ ɑa ɡg ɩi ǀl",
];
const LATIN = new Map(PAIRS.flatMap((line) => line.split(" ")).map(([other, latin]) => [other, latin]));
const LOOK_ALIKE = `[${[...LATIN.keys()].join("")}]`;
/** The vowel marks of Arabic and Hebrew, the tatweel, and the stress mark of Cyrillic, all of which writers may omit. */
const OPTIONAL = String.raw`[\u064b-\u065f\u0670\u0640\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7]|(?<=\p{sc=Cyrillic})\u0301`;
const DISGUISE = new RegExp(`${LOOK_ALIKE}|${OPTIONAL}`, "gu");

/** For a text that `foldText` has folded. The result is only for comparing, as Russian comes out half Latin. */
export function foldDisguises(text: string): string {
  return isAscii(text) ? text : text.replace(DISGUISE, (found) => LATIN.get(found) ?? "");
}

const ALPHABET = String.raw`[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Armenian}]`;
const WORD = new RegExp(String.raw`${ALPHABET}(?:[\p{M}\p{DI}]{0,9}${ALPHABET}){1,60}`, "gu");
/** Science writes μg and TNFα, so such a Greek letter counts only after a Latin one and before two more. */
const SUSPECT_LETTER = new RegExp(`(?![αβεζηκμτχ](?![a-z]{2})|(?<![A-Za-z])[αβεζηκμτχ])${LOOK_ALIKE}`, "u");

/** What a PDF with wide letter spacing gives: "c o p i e d". */
const SPACED_LETTERS = /(?: [a-zA-Zа-яё]){40}/;

function isMixed(word: string): boolean {
  const others = word.replace(/[\p{sc=Latin}\p{M}\p{DI}]/gu, "");
  return others !== "" && /[A-Za-z]/.test(word) && word.length > 2 && SUSPECT_LETTER.test(word);
}

/** Sentences about the words of a text that mix scripts or hold invisible characters, which is evidence of its own. */
export function disguiseNotes(text: string): string[] {
  const notes: string[] = [];
  if (SPACED_LETTERS.test(text))
    notes.push("It has long rows of single letters, in which no copied word can be found.");
  if (isAscii(text)) return notes;
  const words = text.match(WORD) ?? [];
  const kinds: [string[], string][] = [
    [words.filter(isMixed), "Latin letters and look-alikes from another script"],
    [words.filter((word) => /\p{DI}/u.test(word)), "invisible characters inside"],
  ];
  for (const [found, what] of kinds) {
    if (found.length === 0) continue;
    const example = excerpt(found[0].replace(/\p{DI}/gu, "·"), 40);
    notes.push(`${amount(found.length, "word has", "words have")} ${what}, such as "${example}".`);
  }
  return notes;
}
