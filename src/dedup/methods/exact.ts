import { toggle } from "../../core/declaration.js";
import { defineMethod } from "../method.js";

export const exact = defineMethod({
  help: "the same text",
  options: { normalize: toggle("disregard case, white space, ASCII punctuation and all that only looks the same") },
  supports: ["keep", "against", "state", "scan", "survivors", "removing"],
  compares: "values",
  recordBytes: 150,
  speed: 20,
  measure: async (_, { normalize = false }) => ({ settings: { method: "exact", normalize } }),
});
