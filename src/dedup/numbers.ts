/** The numbers and signs of a text, which look like small edits and may be all that tells records apart. */
import { foldText } from "../text/folding.js";
import { joinTexts, type Texts } from "../text/texts.js";

/** A minus counts unless it is a hyphen, also before a currency sign. So does a point before the first digit. */
const NUMBER = /(?:(?<![\p{L}\p{N}])[-−–]\p{Sc}?)?(?:(?<![\p{L}\p{N}.])\.)?\p{Nd}+(?:[.,]\p{Nd}+)*/gu;
/** Where one number ends and another begins: folding would turn 2³ into 23, and (1,200) is a pair of coordinates. */
const NUMBER_BREAK = /(?<=\p{Nd})(?=\p{No})|(?<=[[(]-?\p{Nd}{1,3},)/gu;
const IN_THOUSANDS = /^-?\d{1,3}(,\d{3})+(\.\d+)?$/;
const TAG = /<\/?\p{L}[\p{L}\d]*(?:\s+[\w-]+=[^<>]*)?\s*\/?>/gu;
const OPERATOR = "(?:[<>=!]=|[+*/^=<>×÷±≤≥≠])";
/**
 * An operator between two operands: with spaces on both sides, or between numbers, brackets and single letters. A minus
 * is left out, since it cannot be told from a dash. Where one replaces another sign, that sign's absence shows.
 */
const SIGN = new RegExp(
  String.raw`(?<=[\p{L}\p{N})\]}] )${OPERATOR}(?= [-\p{L}\p{N}(\[{\\])|(?<=(?<!\p{L})\p{L}|[\p{N})\]}])${OPERATOR}(?=-?(?:[\p{N}(\[{\\]|\p{L}(?!\p{L})))`,
  "gu",
);

/** The numbers of some texts, spelled so that equal ones give an equal string. */
export function numbersIn(texts: Texts, isUnordered = false): string {
  const ofText = (text: string | null): string[] => {
    const found = foldText((text ?? "").replace(NUMBER_BREAK, " ")).match(NUMBER) ?? [];
    const numbers = found.map((spelled) =>
      spelled
        .replace(/^[-−–]\p{Sc}?/u, "-")
        .replace(/^(-?)\./, "$10.")
        .replace(IN_THOUSANDS, (all) => all.replaceAll(",", "")),
    );
    return isUnordered ? numbers.sort() : numbers;
  };
  return texts.map((text) => ofText(text).join(" ")).join("|");
}

/** The same for their signs. */
export function signsIn(texts: Texts, isUnordered = false): string {
  const signs = foldText(joinTexts(texts)).replace(TAG, " ").replace(/\s+/g, " ").match(SIGN) ?? [];
  return (isUnordered ? signs.sort() : signs).join("");
}

/** Both, to tell whether two texts differ in either. */
export function numbersAndSignsIn(texts: Texts): string {
  return numbersIn(texts) + signsIn(texts);
}
