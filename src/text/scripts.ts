/** Groups of Unicode scripts, each as the inside of a character class. */

/** With the marks that these scripts share, such as the long vowel of katakana. */
export const HAN_AND_KANA = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}`;

/** The scripts that put no space between words. */
export const UNSPACED_SCRIPTS = String.raw`${HAN_AND_KANA}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;

export const FULL_WIDTH_FORMS = String.raw`\uff01-\uff60`;

/** What takes two cells of a terminal. */
export const WIDE_CHARACTERS = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f${FULL_WIDTH_FORMS}`;
