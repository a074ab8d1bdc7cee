/**
 * A key that sorts runs of digits by their value, so that doc9 comes before doc10, and doc09 ties with doc9. Each number
 * gets its length in front. The digits of a run beyond the first `maxDigits` sort as text.
 */
export function naturalKey(text: string, maxDigits = Infinity): string {
  return text.replace(/\d+/g, (run) => {
    const number = run.slice(0, maxDigits).replace(/^0+(?=\d)/, "");
    return String(number.length).padStart(3, "0") + number + run.slice(maxDigits);
  });
}
