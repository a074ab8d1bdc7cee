// Every option of the release, for the compiler alone: many exclude each other, or name servers that do not exist.
import type {
  AnalysisOptions,
  AnalyzeOptions,
  AnnotateBloomOptions,
  ApplyOptions,
  BuildBloomOptions,
  ClusterOptions,
  CompareOptions,
  ComparePairsOptions,
  Component,
  DecontaminateOptions,
  DeduplicatorOptions,
  DedupOptions,
  Dict,
  DoctorOptions,
  DpkOptions,
  decontaminate,
  dedup,
  dropIndices,
  EncoderOptions,
  EstimateOptions,
  FindOptions,
  Format,
  findDuplicates,
  GivenRecord,
  IndexOptions,
  InputOptions,
  index,
  JobHooks,
  JoinOptions,
  JoinRecordsOptions,
  JoinSide,
  MethodName,
  MinHashLSHOptions,
  MinHashOptions,
  NeighborsOptions,
  neighbors,
  OpenBloomOptions,
  OutliersOptions,
  outliers,
  PresetName,
  ProvisionOptions,
  ReadOptions,
  RepresentativesOptions,
  RestoreOptions,
  representatives,
  S3Options,
  ScanOptions,
  Search,
  Strategy,
  scan,
  TransformName,
  UntagOptions,
  VetOptions,
  vet,
  WriteOptions,
} from "esdedup";

/** Unlike an annotation, it also refuses an unknown member that came in by a spread. */
function takes<Options>() {
  return <Given extends Options>(given: Given & Record<Exclude<keyof Given, keyof Options>, never>): Given => given;
}

/** A value that may be any of these, so that an option must go on taking them all. */
function any<const Values extends unknown[]>(...values: Values): Values[number] {
  return values[0];
}

const hooks = takes<JobHooks>()({
  signal: new AbortController().signal,
  onProgress: () => {},
  onWarning: (_: string) => {},
});
const storage = {
  ...hooks,
  s3: takes<S3Options>()({
    endpoint: "",
    region: "",
    accessKeyId: "",
    secretAccessKey: "",
    addressingStyle: any("auto", "path", "virtual"),
  }),
};
const table = any("parquet", "arrow", "jsonl", "json", "csv", "tsv");
const format = any(table, "warc", "lines", "text") satisfies Format;
const file = {
  ...storage,
  inputFormat: format,
  roles: [""],
  encoding: "",
  delimiter: "",
  onError: any("fail", "skip"),
  skippedFile: "",
  output: "",
  overwrite: true,
};
const read = takes<ReadOptions>()({ ...file, textColumns: [""], idColumn: "" });
const write = takes<WriteOptions>()({
  ...storage,
  overwrite: true,
  format: any(table, "huggingface"),
  rawCells: true,
  protect: [],
  parquetCodec: any("snappy", "zstd"),
});
const chain = {
  ...hooks,
  preset: any("prose", "short", "html", "code", "fingerprint") satisfies PresetName,
  analyzer: "" as string | object,
};
const analysis = takes<AnalysisOptions>()({ ...chain, shingleSize: 5 as number });
const cluster = takes<ClusterOptions>()({
  ...hooks,
  url: "",
  cloudId: "",
  username: "",
  password: "",
  passwordFile: "",
  apiKey: "",
  apiKeyFile: "",
  token: "",
  tokenFile: "",
  headers: [""],
  ca: "",
  cert: "",
  key: "",
  insecure: false,
  awsRegion: "",
  awsService: any("es", "aoss"),
  timeout: 1,
  retries: 1,
  concurrency: 1,
});
const model = {
  model: "",
  wholeText: true,
  embeddingUrl: "",
  encoder: any("", { encode: async (values: unknown[]) => values.map(() => any(new Float32Array(2), null)) }),
  embeddingBatchSize: 1,
  embeddingConcurrency: 1,
};
const encoding = takes<EncoderOptions>()({ ...read, ...model, embeddingColumn: "" });
const inputs = [""];
const layout = { shards: 1, replicas: 0 };
const reference = { against: [""], referenceColumns: [""] };
const method = any(
  "minhash",
  "exact",
  "fingerprint",
  "simhash",
  "substring",
  "paragraph",
  "bloom",
  "semantic",
) satisfies MethodName;
const search = any("auto", "exact", "usearch") satisfies Search;
const rule = {
  ...analysis,
  ...cluster,
  threshold: 0.8,
  normalize: true,
  pool: true,
  roles: [""],
  groupBy: [""],
  sameNumbers: true,
};
const match = {
  ...rule,
  method,
  keep: "",
  maxMemory: 1,
  hammingDistance: 3,
  screen: false,
  minLength: 1,
  unit: any("paragraph", "line", "sentence"),
  capacity: 1,
  errorRate: 0.1,
};

const find = takes<FindOptions>()({ ...match, ...encoding, ...reference, inputs, search });
const deduplicating = takes<DedupOptions>()({
  ...find,
  ...write,
  ...layout,
  state: "",
  worker: "",
  wait: 1,
  takeOver: true,
  mode: any("filter", "duplicates", "annotate"),
  removed: "",
  clusters: "",
  report: "",
  thresholds: [0.9],
  dryRun: true,
  countOnly: true,
});
takes<DeduplicatorOptions>()({
  ...rule,
  ...layout,
  textColumns: [""],
  idColumn: "",
  state: "",
  method: any("minhash", "exact"),
  wait: 1,
});
const decontaminating = takes<DecontaminateOptions>()({
  ...read,
  ...write,
  ...chain,
  ...cluster,
  ...reference,
  inputs,
  referenceIdColumn: "",
  referenceFormat: format,
  threshold: 0.8,
  minWords: 7,
  mode: any("filter", "annotate", "cut"),
  removed: "",
  report: "",
  worker: "",
  resume: false,
  onFinding: async () => {},
});
const indexing = takes<IndexOptions>()({
  ...read,
  ...chain,
  ...cluster,
  ...layout,
  inputs,
  index: "",
  resume: false,
  sync: true,
});
const vetting = takes<VetOptions>()({
  ...read,
  ...write,
  ...analysis,
  ...cluster,
  inputs,
  index: "",
  strict: true,
  resultSize: 1,
  field: "",
  skip: 1,
  slop: any(2 as number, "auto"),
  resume: false,
  mode: any("annotate", "filter"),
  annotationColumn: "",
  report: "",
  eachOther: true,
  excludeSelf: true,
  ignore: [""],
  ignoreQuotes: true,
  onFinding: () => {},
  onNotes: () => {},
});
const comparing = { ...analysis, ...cluster, ...storage, encoding: "", overwrite: true, rawCells: true, report: "" };
takes<CompareOptions>()({ ...comparing, a: any("", { text: "" }), b: any("", { text: "" }) });
takes<ComparePairsOptions>()({ ...comparing, pairs: "", output: "" });

const selection = { index: "", query: "" as string | object };
const acting = {
  ...cluster,
  yes: true,
  confirm: any(
    () => true,
    async () => true,
  ),
  backup: "",
  maxDeletes: 1,
  rate: 1,
  inexact: true,
  onLeftAlone: () => {},
};
const scanning = takes<ScanOptions>()({
  ...match,
  ...selection,
  ...acting,
  ...layout,
  ...model,
  fields: [""],
  embeddingField: "",
  search,
  state: "",
  since: "",
  margin: "" as string | number,
  removed: "",
  report: "",
  plan: "",
  overwrite: true,
  rawCells: true,
  apply: any("tag", "delete", "copy"),
  target: "",
});
takes<Parameters<typeof scan>[0]>()({ ...scanning, onFindings: () => {} });
takes<ApplyOptions>()({ ...acting, plan: "", action: any("tag", "delete") });
takes<UntagOptions>()({ ...cluster, ...selection, rate: 1 });
takes<RestoreOptions>()({ ...cluster, backup: "", target: "", createMissing: true, otherCluster: true });

const sets = { ...read, ...analysis, ...cluster, setColumn: "", rawCells: true };
const joining = takes<JoinOptions>()({ ...sets, a: "", b: "", referenceColumns: [""], distance: 0.2 });
const nearest = takes<NeighborsOptions>()({
  ...sets,
  ...encoding,
  inputs,
  text: "",
  k: 1,
  method: any("minhash", "semantic"),
});
const scored = { ...encoding, ...write, ...reference, inputs, neighbors: 1, search };
const odd = takes<OutliersOptions>()({
  ...scored,
  share: 0.1,
  minScore: 0.1,
  mode: any("filter", "outliers", "annotate"),
  removed: "",
});
const typical = takes<RepresentativesOptions>()({
  ...scored,
  count: 1,
  strategy: any("mmr", "msd", "dpp", "cover", "ssd") satisfies Strategy,
  diversity: 0.5,
  candidates: 1,
  mode: any("filter", "annotate"),
});

// The functions also take records in place of files, and hand them back.
const given = any("", { text: "" }, null, undefined) satisfies GivenRecord;
const records = any(
  [given],
  new Set([given]),
  (async function* () {
    yield given;
  })(),
);
const { against } = takes<InputOptions>()({ inputs, records, against: any(inputs, { records }) });
const receiving = {
  records,
  onRecord: any(
    () => {},
    async () => {},
  ),
};
takes<Parameters<typeof dedup>[0]>()({ ...deduplicating, ...receiving, against });
takes<Parameters<typeof findDuplicates>[0]>()({ ...find, records, against });
takes<Parameters<typeof decontaminate>[0]>()({ ...decontaminating, ...receiving, against });
takes<Parameters<typeof index>[0]>()({ ...indexing, records });
takes<Parameters<typeof vet>[0]>()({ ...vetting, ...receiving });
takes<Parameters<typeof neighbors>[0]>()({ ...nearest, records });
takes<Parameters<typeof outliers>[0]>()({ ...odd, ...receiving, against });
takes<Parameters<typeof representatives>[0]>()({ ...typical, ...receiving, against });
const side = any("", records, { records }) satisfies JoinSide;
takes<JoinRecordsOptions>()({ ...joining, a: side, b: side, records, onPair: async () => {} });

const bloom = { ...file, inputs, column: "", pickleProtocol: 4 };
takes<BuildBloomOptions>()({ ...bloom, errorRate: 0.1, capacity: 1 });
takes<AnnotateBloomOptions>()({ ...bloom, ...write, filter: "", annotationColumn: "", maxMemory: 1 });
takes<OpenBloomOptions>()({ ...storage, maxMemory: 1, pickleProtocol: 4 });
takes<MinHashOptions>()({ numHashes: 1, seed: 1 });
takes<MinHashLSHOptions>()({ numHashTables: 1, inputCol: "", outputCol: "", seed: 1 });

const component = any("", { type: "stop", ignore_case: true }) satisfies Component;
takes<AnalyzeOptions>()({
  ...analysis,
  ...cluster,
  texts: [""],
  index: "",
  field: "",
  normalizer: "",
  tokenizer: component,
  filters: [component],
  charFilters: [component],
  hashes: true,
  explain: true,
  attributes: [""],
});
takes<ProvisionOptions>()({
  ...analysis,
  ...cluster,
  ...layout,
  name: "",
  template: true,
  fields: [""],
  maxTokenCount: 1,
  dryRun: true,
});
takes<DoctorOptions>()({ ...cluster, index: "" });
takes<Parameters<typeof dropIndices>[0]>()({ ...cluster, names: [""], yes: true });
takes<EstimateOptions>()({ ...read, inputs, documents: 1, averageBytes: 1, method, cores: 1, replicas: 1 });

const dict = {} as Record<string, string | null | undefined> satisfies Dict;
takes<DpkOptions>()({
  ...storage,
  ...cluster,
  transform: any("similarity", "ededup", "fdedup", "bloom") satisfies TransformName,
  dataLocalConfig: dict,
  dataS3Config: dict,
  dataS3Cred: dict,
  dataCheckpointing: true,
  dataMaxFiles: 1,
  dataNumSamples: 1,
  dataDataSets: [""],
  dataFilesToUse: [""],
  dataFilesToCheckpoint: [""],
  runtimePipelineId: "",
  runtimeJobId: "",
  runtimeCodeLocation: dict,
  runtimeNumProcessors: 1,
  runtimeNumWorkers: 1,
  similarityEsEndpoint: "",
  similarityEsUserid: "",
  similarityEsPwd: "",
  similarityEsIndex: "",
  similarityShingleSize: 1,
  similarityResultSize: 1,
  similarityAnnotationColumn: "",
  similarityDocTextColumn: "",
  ededupDocColumn: "",
  ededupDocIdColumn: "",
  ededupUseSnapshot: true,
  ededupSnapshotDirectory: "",
  ededupNumHashes: 1,
  inputFolder: "",
  outputFolder: "",
  useS3: true,
  contentsColumn: "",
  documentIdColumn: "",
  wordShingleSize: 1,
  shingleOption: "",
  jaccardSimilarityThreshold: 0.8,
  operationMode: "",
  services: "",
  duplicateListLocation: "",
  modelNameOrPath: "",
  annotationColumn: "",
  docTextColumn: "",
});

// Programs also read options and extend their types, so what was required stays so, and no type becomes a union.
export function inputsOf(
  options:
    | DedupOptions
    | DecontaminateOptions
    | FindOptions
    | IndexOptions
    | VetOptions
    | NeighborsOptions
    | OutliersOptions
    | RepresentativesOptions
    | BuildBloomOptions
    | AnnotateBloomOptions,
): string[] {
  return options.inputs;
}

export function pathsOf(join: JoinOptions, scored: OutliersOptions | RepresentativesOptions): string[] {
  return [join.a, join.b, join.output, scored.output];
}

export interface NightlyJob extends DedupOptions {
  owner: string;
}

export interface NightlyScan extends ScanOptions {
  owner: string;
}
