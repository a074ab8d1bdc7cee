import { readFileSync } from "node:fs";
import { messageOf, UsageError } from "../core/errors.js";
import { option } from "../core/options.js";
import { isRow } from "../formats/json/values.js";
import type { Analysis, Chain, Component, Definition } from "./chain.js";

/**
 * The token filters of each language analyzer, in order. `stop`, `keep` and `stem:NAME` stand for its stop words, its
 * `stem_exclusion` and its stemmer, `elision:A,B` for the articles that it strips, and `drop:A,B` for fixed stop words.
 */
const LANGUAGES: Record<string, string> = {
  arabic: "lowercase decimal_digit stop arabic_normalization keep stem:arabic",
  bengali: "lowercase decimal_digit keep indic_normalization bengali_normalization stop stem:bengali",
  catalan: "elision:d,l,m,n,s,t lowercase stop keep stem:catalan",
  english: "stem:possessive_english lowercase stop keep stem:english",
  french: "elision:l,m,t,qu,n,s,j,d,c,jusqu,quoiqu,lorsqu,puisqu lowercase stop keep stem:light_french",
  german: "lowercase stop keep german_normalization stem:light_german",
  greek: "lowercase:greek stop stem:greek",
  hindi: "lowercase decimal_digit keep indic_normalization hindi_normalization stop stem:hindi",
  irish: "drop:h,n,t elision:d,m,b lowercase:irish stop keep stem:irish",
  italian:
    "elision:c,l,all,dall,dell,nell,sull,coll,pell,gl,agl,dagl,degl,negl,sugl,un,m,t,s,v,d lowercase stop keep stem:light_italian",
  persian: "lowercase decimal_digit arabic_normalization persian_normalization stop",
  portuguese: "lowercase stop keep stem:light_portuguese",
  sorani: "sorani_normalization lowercase decimal_digit stop keep stem:sorani",
  spanish: "lowercase stop keep stem:light_spanish",
  thai: "lowercase decimal_digit stop",
  turkish: "apostrophe lowercase:turkish stop keep stem:turkish",
};
const PLAIN_LANGUAGES =
  "armenian basque brazilian bulgarian czech danish dutch estonian finnish galician hungarian indonesian latvian lithuanian norwegian romanian russian swedish";
for (const language of PLAIN_LANGUAGES.split(" ")) LANGUAGES[language] = `lowercase stop keep stem:${language}`;

export const LANGUAGE_ANALYZERS = Object.keys(LANGUAGES);

function stopFilter({ stopwords, stopwords_path }: Definition, otherwise?: string): Component[] {
  if (stopwords_path) return [{ type: "stop", stopwords_path }];
  const words = stopwords ?? otherwise ?? "_none_";
  return words === "_none_" ? [] : [{ type: "stop", stopwords: words }];
}

function languageFilters(step: string, analyzer: Definition): Component[] {
  const [name, value] = step.split(":");
  if (name === "stop") return stopFilter(analyzer, `_${analyzer.type}_`);
  if (name === "keep")
    return analyzer.stem_exclusion ? [{ type: "keyword_marker", keywords: analyzer.stem_exclusion }] : [];
  if (name === "drop") return [{ type: "stop", stopwords: value.split(","), ignore_case: true }];
  if (name === "elision") return [{ type: name, articles: value.split(","), articles_case: true }];
  return [value ? { type: name === "stem" ? "stemmer" : name, language: value } : name];
}

/** The engine appends no filter to a built-in analyzer, so it is put together again from the same parts. */
function rebuildAnalyzer(analyzer: Definition): Chain | undefined {
  const { type, max_token_length, pattern, flags, separator, max_output_size, language = "English" } = analyzer;
  const chain = (tokenizer: Component, ...filter: Component[]): Chain => ({ char_filter: [], tokenizer, filter });
  const limited = max_token_length === undefined ? type : { type, max_token_length };
  switch (type) {
    case "standard":
      return chain(limited, "lowercase", ...stopFilter(analyzer));
    case "whitespace":
    case "keyword":
      return chain(type);
    case "simple":
      return chain("letter", "lowercase");
    case "stop":
      return chain("letter", "lowercase", ...stopFilter(analyzer, "_english_"));
    case "pattern": {
      const lowercase = String(analyzer.lowercase) === "false" ? [] : ["lowercase"];
      return chain({ type, pattern, flags }, ...lowercase, ...stopFilter(analyzer));
    }
    case "fingerprint": {
      const join = { type, separator, max_output_size };
      return chain("standard", "lowercase", "asciifolding", ...stopFilter(analyzer), join);
    }
    case "cjk":
      return chain("standard", "cjk_width", "lowercase", "cjk_bigram", ...stopFilter(analyzer, "_english_"));
    case "snowball": {
      const possessive = language === "English" ? [{ type: "stemmer", language: "possessive_english" }] : [];
      const hasStopWords = /^(English|Dutch|German|French)$/.test(String(language));
      const stop = stopFilter(analyzer, hasStopWords ? `_${String(language).toLowerCase()}_` : undefined);
      return chain("standard", ...possessive, "lowercase", ...stop, { type, language });
    }
  }
  if (!Object.hasOwn(LANGUAGES, type)) return undefined;
  const filters = LANGUAGES[type].split(" ").flatMap((step) => languageFilters(step, analyzer));
  const char_filter = type === "persian" ? [{ type: "mapping", mappings: ["\\u200C=>\\u0020"] }] : [];
  return { ...chain(type === "thai" ? type : "standard", ...filters), char_filter };
}

const EXAMPLE = '{"analyzer": {"mine": {"tokenizer": "standard", "filter": ["lowercase"]}}}';

/** Reads the body of an `analysis` setting, alone or inside the settings of an index. It must hold one analyzer. */
export function readAnalysis(source: string | object): Analysis {
  const name = typeof source === "string" ? source : "The analyzer";
  let body: unknown = source;
  try {
    if (typeof source === "string") body = JSON.parse(readFileSync(source, "utf8").replace(/^\uFEFF/, ""));
  } catch (error) {
    throw new UsageError(
      `${option("analyzer")} needs a JSON file, and ${name} cannot be read as one: ${messageOf(error)}`,
    );
  }
  for (const wrapper of ["settings", "index", "analysis"]) if (isRow(body) && body[wrapper]) body = body[wrapper];
  const analyzers = isRow(body) && isRow(body.analyzer) ? Object.values(body.analyzer) : [];
  if (analyzers.length !== 1 || !isRow(analyzers[0])) {
    throw new UsageError(`${name} must define exactly one analyzer, as in ${EXAMPLE}; it has ${analyzers.length}.`);
  }
  return body as Analysis;
}

export function chainOf(analysis: Analysis): Chain {
  const [[name, analyzer]] = Object.entries(analysis.analyzer);
  const type = analyzer.type ?? "custom";
  if (type !== "custom") {
    const chain = rebuildAnalyzer({ ...analyzer, type });
    if (chain) return chain;
    throw new UsageError(
      `The analyzer "${name}" has the type "${type}", which is not built into the engine. Write it as a custom analyzer, with its tokenizer and filters.`,
    );
  }
  if (!analyzer.tokenizer) throw new UsageError(`The analyzer "${name}" needs a "tokenizer" or a "type".`);
  const resolve = (kind: keyof Chain): Component[] =>
    [analyzer[kind] ?? []].flat().map((reference) => {
      const defined = analysis[kind] ?? {};
      const component =
        typeof reference === "string" && Object.hasOwn(defined, reference) ? defined[reference] : reference;
      if (typeof component === "string" || (isRow(component) && component.type)) return component as Component;
      throw new UsageError(`The ${kind} ${JSON.stringify(reference)} of the analyzer "${name}" needs a "type".`);
    });
  return { char_filter: resolve("char_filter"), tokenizer: resolve("tokenizer")[0], filter: resolve("filter") };
}
