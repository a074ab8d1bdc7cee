// The public API, listed by hand. Whatever stands here is promised to every later release.

export type { PassageKind } from "./align/align.js";
export { type AnalysisOptions, listAnalyzers, type Preset } from "./analysis/catalogue.js";
export type { Analysis, Component, Definition } from "./analysis/chain.js";
export type { PresetName } from "./analysis/presets.js";
export {
  type CompareOptions,
  type ComparePairsOptions,
  type Comparison,
  compare,
  comparePairs,
} from "./attribution/compare.js";
export type { SharingPair } from "./attribution/each-other.js";
export type { Finding, FoundPassage, FoundSource, SourceShare } from "./attribution/finding.js";
export type { Verdict } from "./attribution/verdicts.js";
export { type VetOptions, type VetSummary, vet } from "./attribution/vet.js";
export type { VettedRecord } from "./attribution/vetting.js";
export { type AnnotateBloomOptions, type AnnotateBloomSummary, annotateWithBloomFilter } from "./bloom/annotate.js";
export { type BuildBloomOptions, type BuildBloomSummary, buildBloomFilter } from "./bloom/build.js";
export { type OpenBloomFilter, type OpenBloomOptions, openBloomFilter } from "./bloom/open-filter.js";
export type { ClusterOptions } from "./cluster/connection.js";
export { type DecontaminateOptions, type DecontaminateSummary, decontaminate } from "./contamination/decontaminate.js";
export type { BenchmarkSummary, HeldItem } from "./contamination/findings.js";
export { ClusterError, EngineError, EsdedupError, InputError, OutputError, UsageError } from "./core/errors.js";
export type { JobHooks, Progress } from "./core/job.js";
export { type IndexOptions, type IndexSummary, index } from "./corpus/index-corpus.js";
export { type DedupOptions, type DedupSummary, dedup } from "./dedup/dedup.js";
export {
  type Answer,
  type Deduplicator,
  type DeduplicatorOptions,
  openDeduplicator,
} from "./dedup/deduplicator/deduplicator.js";
export { type Duplicate, type Duplicates, type FindOptions, findDuplicates } from "./dedup/find.js";
export type { DuplicateCluster } from "./dedup/groups.js";
export type { MethodName } from "./dedup/methods.js";
export type { Dict, DpkOptions, TransformName } from "./dpk/options.js";
export { runDpk } from "./dpk/run.js";
export type { DpkSummary } from "./dpk/transform.js";
export { type EngineStatus, engineStatus, startEngine, stopEngine } from "./engine/local-engine.js";
export {
  type JoinedPair,
  type JoinOptions,
  type JoinRecordsOptions,
  type JoinSide,
  type JoinSummary,
  join,
} from "./join/join.js";
export { type Neighbor, type NeighborsOptions, type NeighborsSummary, neighbors } from "./join/neighbors.js";
export { type AnalysisStage, type AnalyzeOptions, analyze, type Token } from "./operate/analyze.js";
export { type Check, type DoctorOptions, doctor } from "./operate/doctor.js";
export { type Estimate, type EstimateOptions, estimate } from "./operate/estimate.js";
export { dropIndices, listIndices, type OwnIndex } from "./operate/indices.js";
export { type Difference, type ProvisionOptions, type ProvisionResult, provision } from "./operate/provision.js";
export type {
  Format,
  GivenRecord,
  InputOptions,
  PlainRecord,
  ReadOptions,
  ReceiveOptions,
  Records,
  WithRecords,
  WriteOptions,
} from "./records/types.js";
export type { PassedOver, ScanAction, ScanPlan } from "./scan/act/acting.js";
export { type ApplyOptions, type ApplySummary, apply } from "./scan/apply.js";
export type { FoundDocument } from "./scan/findings.js";
export type { ScanOptions } from "./scan/options.js";
export { type RestoreOptions, type RestoreSummary, restore } from "./scan/restore.js";
export { type ScanFindings, type ScanSummary, scan } from "./scan/scan.js";
export { type UntagOptions, type UntagSummary, untag } from "./scan/untag.js";
export type { Search, Strategy } from "./semantic/choices.js";
export type { Encoder, EncoderOptions } from "./semantic/embed.js";
export type { Vector } from "./semantic/encoders/types.js";
export { type OutliersOptions, type OutliersSummary, outliers } from "./semantic/outliers.js";
export {
  type RepresentativesOptions,
  type RepresentativesSummary,
  representatives,
} from "./semantic/representatives.js";
export { MinHash, MinHashFactory, type MinHashOptions, type SavedMinHash, type SetElement } from "./sketch/minhash.js";
export { type HashedRow, type JoinedRow, MinHashLSH, type MinHashLSHOptions } from "./sketch/minhash-lsh.js";
export type { S3Options } from "./storage/options.js";
export type { Span } from "./text/texts.js";
