import { unescape as percentDecode } from "node:querystring";
import pMap from "p-map";
import type { FoundSource } from "../attribution/finding.js";
import { SOURCES_COLUMN } from "../attribution/vet.js";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { remoteConnection } from "../cluster/connection.js";
import { CLUSTER, type ClusterOptions } from "../cluster/options.js";
import { inBatches } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import { isBlank } from "../text/texts.js";
import { DEFAULT_INDEX, DEFAULT_LOGIN, type DpkOptions, SIMILARITY } from "./options.js";
import { openSearcher } from "./phrase-search.js";
import type { Configure } from "./transform.js";

/** Pipelines spell a missing value as "" or "None". */
function unlessNone(value: string | undefined): string | undefined {
  return value === "" || value === "None" ? undefined : value;
}

/** Data Prep Kit's default login goes only to its own endpoint, and only if there is no other. */
function withLogin(options: DpkOptions): ClusterOptions {
  const endpoint = unlessNone(options.similarityEsEndpoint);
  const username = unlessNone(options.similarityEsUserid) ?? options.username;
  const password = options.similarityEsPwd || options.password;
  const cluster = { ...partOf(CLUSTER, options), url: endpoint ?? options.url, username, password };
  if (password) return { ...cluster, username: username ?? process.env.ESDEDUP_USERNAME ?? DEFAULT_LOGIN };
  if (!endpoint || options.passwordFile || process.env.ESDEDUP_PASSWORD) return cluster;
  if (!username && remoteConnection(cluster)?.headers.authorization) return cluster;
  return { ...cluster, username: username ?? DEFAULT_LOGIN, password: DEFAULT_LOGIN };
}

/** Data Prep Kit ignores its index flag, so an endpoint may end in an index, or else in a proxy's path. */
async function connectToIndex(scope: Scope, options: DpkOptions): Promise<{ cluster: Cluster; index: string }> {
  const login = withLogin(options);
  const named = unlessNone(options.similarityEsIndex);
  const [, root, last] = /^(\w+:\/\/.+)\/([^/@]+)\/*$/.exec(options.similarityEsEndpoint ?? "") ?? [];
  const whole = await connect(scope, login).catch((error) => {
    if (!last || !(error instanceof ClusterError) || error.status) throw error;
  });
  // Without a version, the path may be a missing or barred index, or a root that the account may not see. It is
  // taken for the root only if another index is named.
  if (whole && (!last || whole.server.version || (named && named !== last))) {
    return { cluster: whole, index: named ?? DEFAULT_INDEX };
  }
  const index = percentDecode(last);
  if (named && named !== index) options.onWarning?.(`Searching ${named}, although the endpoint ends in ${index}.`);
  return { cluster: await connect(scope, { ...login, url: root }), index: named ?? index };
}

export const similarity: Configure = (options) => {
  const own = partOf(SIMILARITY, options);
  const { similarityAnnotationColumn: column, similarityDocTextColumn } = own;
  const { similarityShingleSize: shingleSize, similarityResultSize: resultSize } = own;
  const params = {
    es_endpoint: undefined as string | undefined,
    es_userid: unlessNone(options.similarityEsUserid) ?? DEFAULT_LOGIN,
    es_index: options.similarityEsIndex,
    shingle_size: shingleSize,
    result_size: resultSize,
    annotation_column: column,
    doc_text_column: similarityDocTextColumn,
  };
  return {
    jobName: "similarity",
    params,
    async start({ scope }) {
      const { cluster, index } = await connectToIndex(scope, options);
      // The address is the endpoint without its login.
      Object.assign(params, { es_endpoint: cluster.address, es_index: index });
      const { maxCharacters, prepare } = await openSearcher(cluster, { index, shingleSize, resultSize });
      let done = 0;
      return {
        reads: [similarityDocTextColumn],
        adds: { [column]: SOURCES_COLUMN },
        async edit({ columns: [texts] }) {
          const sources = new Map<string | null, FoundSource[]>();
          const distinct = [...new Set(texts)].filter((text): text is string => !isBlank(text));
          const find = await prepare(distinct);
          const search = async (group: string[]): Promise<void> => {
            for (const [i, found] of (await find(group)).entries()) sources.set(group[i], found);
            done += group.length;
            options.onProgress?.({ stage: "similarity", done, unit: "records" });
          };
          const groups = inBatches([distinct], { items: 100, weight: maxCharacters, weigh: (text) => text.length });
          await pMap(groups, search, { concurrency: cluster.limits.concurrency });
          done += texts.length - distinct.length;
          return { add: { [column]: texts.map((text) => sources.get(text) ?? []) } };
        },
        finish: async (totals) => ({ nrows: totals.result_doc_count }),
      };
    },
  };
};
