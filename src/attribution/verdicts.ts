/** From the gravest. */
export const VERDICTS = ["exact", "near", "partial", "none"] as const;
export type Verdict = (typeof VERDICTS)[number];
