// What servers that cannot run here do otherwise, as intercepts for proxy.mjs: startProxy(url, imitate("name")).

const MOST_HASHES = 10_000;
const MOST_CHARACTERS = 1_000_000;
const MOST_IDS = 10_000;

const refuse = (reason, status = 400, type = "illegal_argument_exception") => ({
  status,
  body: { error: { type, reason }, status },
});
const routeOf = ({ path }) => path.split("?")[0];
const analysisIn = (request) => (routeOf(request).endsWith("/_analyze") ? JSON.parse(request.body) : {});
const NOT_FOUND = { status: 404 };
const isCreation = (request) => request.method === "PUT" && /^\/[^_/][^/]*$/.test(routeOf(request));
const linesOf = ({ body }) => body.trimEnd().split("\n");
const parameterOf = ({ path }, name) => new URLSearchParams(path.split("?")[1]).get(name);

/** The settings of an index that is being created, however they are spelled. */
function settingsIn(request) {
  const { index, ...others } = JSON.parse(request.body || "{}").settings ?? {};
  return Object.fromEntries(
    Object.entries({ ...index, ...others }).map(([key, value]) => [key.replace(/^index\./, ""), value]),
  );
}

/** Changes each search of a request. `change(body, preference)` returns the body to send. */
function changeSearches(request, change) {
  const route = routeOf(request);
  if (route.endsWith("/_search")) {
    return { forward: true, body: change(JSON.parse(request.body || "{}"), parameterOf(request, "preference")) };
  }
  if (!route.endsWith("/_msearch")) return undefined;
  const lines = linesOf(request).map((line) => JSON.parse(line));
  const changed = lines.map((line, i) => (i % 2 ? change(line, lines[i - 1].preference) : line));
  return { forward: true, body: changed.map((line) => `${JSON.stringify(line)}\n`).join("") };
}

const editSettings = (request, edit) =>
  request.method === "GET" && routeOf(request).includes("/_settings")
    ? {
        edit: (reply) => {
          for (const index of Object.values(reply)) if (index.settings) edit(index.settings);
        },
      }
    : undefined;

/** Changes each document that a search or a get returns. */
const editDocuments = (request, edit) =>
  /\/(_mget|_search|scroll)$/.test(routeOf(request))
    ? {
        edit: (reply) => {
          for (const document of reply.docs ?? reply.hits?.hits ?? []) edit(document);
        },
      }
    : undefined;

function dropVectors({ _source = {} }) {
  for (const [field, value] of Object.entries(_source)) if (typeof value?.[0] === "number") delete _source[field];
}

/** Each makes an intercept, which may keep state. */
const BEHAVIOURS = {
  "capped-min-hash": () => (request) => {
    for (const { type, hash_count = 1, bucket_count = 512, hash_set_size = 1 } of analysisIn(request).filter ?? []) {
      if (type === "min_hash" && hash_count * bucket_count * hash_set_size > MOST_HASHES) {
        return refuse(`The parameters of min_hash exceed [index.analyze.max_token_count] of [${MOST_HASHES}]`);
      }
    }
  },

  /** Of the character filters it knows only that the presets put spaces around Thai letters. */
  "capped-characters": () => (request) => {
    const { text = [], char_filter = [] } = analysisIn(request);
    const isSpacing = char_filter.some(({ replacement }) => replacement === " $0 ");
    const lengthOf = (one) => one.length + (isSpacing ? 2 * one.replace(/[^\u0E01-\u0E30]+/g, "").length : 0);
    if ([text].flat().every((one) => lengthOf(one) <= MOST_CHARACTERS)) return undefined;
    return refuse(
      `The number of characters produced by calling _analyze has exceeded the allowed maximum of [${MOST_CHARACTERS}].`,
    );
  },

  "capped-ids": () => (request) => {
    for (const [, values] of request.body.matchAll(/"ids":\{"values":(\[.*?\])\}/g)) {
      if (JSON.parse(values).length > MOST_IDS) {
        return refuse(`Too many ids specified, allowed max result window is [${MOST_IDS}]`);
      }
    }
  },

  /** A server with `rest.action.multi.allow_explicit_index: false`. */
  "no-explicit-index": () => (request) => {
    const api = /_(bulk|mget|msearch)$/.exec(routeOf(request))?.[1];
    const naming = { bulk: /^\{"\w+":\{[^{}]*"_index":/m, mget: /"_index":/, msearch: /^\{[^{}]*"index":/m };
    if (naming[api]?.test(request.body)) return refuse(`explicit index in ${api} is not allowed`);
  },

  "ignored-bucket-count": () => (request) => {
    const analysis = analysisIn(request);
    const minHash = analysis.filter?.find(({ type }) => type === "min_hash");
    if (!minHash) return undefined;
    Object.assign(minHash, { bucket_count: undefined, hash_set_size: undefined });
    return { forward: true, body: analysis };
  },

  /** Makes esdedup take the server for Elasticsearch, which knows no preference for primaries. */
  "elastic-product": () => (request) => {
    if (/preference(=|":")_primary/.test(request.path + request.body)) return refuse("no Preference for [_primary]");
    return { headers: { "x-elastic-product": "Elasticsearch" } };
  },

  /** The replicas never catch up, so a search that may reach one finds nothing. It needs OpenSearch behind it. */
  "segment-replication": () => (request) => {
    const isOnPrimaries = (preference) => preference === "_primary";
    if (routeOf(request).endsWith("/point_in_time") && request.method === "POST") {
      return isOnPrimaries(parameterOf(request, "preference")) ? undefined : refuse("This would read stale replicas");
    }
    return (
      editSettings(request, (settings) => {
        if (settings.index) settings.index.replication = { type: "SEGMENT" };
        else settings["index.replication.type"] = "SEGMENT";
      }) ??
      changeSearches(request, (body, preference) =>
        body.pit || isOnPrimaries(preference) ? body : { ...body, query: { match_none: {} } },
      )
    );
  },

  "three-zones": () => (request) => {
    if (!isCreation(request)) return undefined;
    const { number_of_replicas = 1, auto_expand_replicas } = settingsIn(request);
    const cap = /-(\d+)$/.exec(auto_expand_replicas)?.[1];
    if ((Number(cap ?? number_of_replicas) + 1) % 3 === 0) return undefined;
    const subject = cap ? "max cap on auto expand" : "total copies needs";
    return refuse(`Validation Failed: 1: expected ${subject} to be a multiple of total awareness attributes [3];`);
  },

  "managed-layout": () => (request) => {
    const names = Object.keys(isCreation(request) ? settingsIn(request) : {})
      .filter((name) => /^(number_of_|auto_expand_)/.test(name))
      .map((name) => `index.${name}`);
    if (names.length > 0) return refuse(`Settings [${names}] are not available when running in serverless mode`);
  },

  "stats-unavailable": () => (request) => {
    if (!routeOf(request).includes("/_stats")) return undefined;
    return refuse("It exists but is not available when running in serverless mode", 410, "api_not_available_exception");
  },

  /** Any list of numbers stands for a vector. */
  "vectors-apart": () => (request) => {
    const path = request.path.replace(/_source_exclude_vectors=false&?/, "");
    return path === request.path ? editDocuments(request, dropVectors) : { forward: true, path };
  },

  /** The account may not see the field "secret". Both servers then refuse it any update. */
  "field-level-security": () => (request) =>
    routeOf(request).includes("/_update/")
      ? refuse("Update is not supported when FLS or DLS or Fieldmasking is activated", 500, "security_exception")
      : editDocuments(request, ({ _source = {} }) => delete _source.secret),

  "no-sequence-numbers": () => (request) =>
    editDocuments(request, (document) => Object.assign(document, { _seq_no: -2, _primary_term: 0 })),

  "no-root": () => (request) => (routeOf(request) === "/" ? NOT_FOUND : undefined),
  "no-stats": () => (request) => (routeOf(request).includes("/_stats") ? NOT_FOUND : undefined),
  "no-scroll": () => (request) =>
    parameterOf(request, "scroll") || routeOf(request) === "/_search/scroll" ? NOT_FOUND : undefined,
  /** The first page comes, and only then does the scroll turn out to be missing. */
  "no-second-page": () => (request) =>
    request.method === "POST" && routeOf(request) === "/_search/scroll" ? NOT_FOUND : undefined,
  "no-point-in-time": () => (request) => (/\/(point_in_time|_pit)$/.test(routeOf(request)) ? NOT_FOUND : undefined),

  /** A new index refreshes by itself, here every second so that tests are quick. */
  "no-refresh": () => (request) => {
    if (routeOf(request).endsWith("/_refresh")) return NOT_FOUND;
    if (!isCreation(request)) return undefined;
    return { forward: true, body: request.body.replace(/"refresh_interval":"[^"]*"/, '"refresh_interval":"1s"') };
  },

  "no-custom-ids": () => (request) => {
    if (!routeOf(request).endsWith("/_bulk")) return undefined;
    const actions = linesOf(request).filter((line) => /^\{"(create|index)":\{.*"_id":/.test(line));
    const { error } = refuse("Document ID is not supported in create/index operation request").body;
    if (actions.length > 0)
      return { status: 200, body: { items: actions.map(() => ({ create: { status: 400, error } })) } };
  },
};

const showing = (version) => (request) =>
  routeOf(request) === "/" ? { edit: (root) => void Object.assign(root.version, version) } : undefined;

/** A service is the behaviours, or other services, that it has. */
export const SERVICES = {
  "current-elasticsearch": [
    showing({ number: "9.5.0" }),
    "elastic-product",
    "capped-min-hash",
    "capped-characters",
    "capped-ids",
    "vectors-apart",
  ],
  "elasticsearch-8.0": [showing({ number: "8.0.0" }), "elastic-product", "ignored-bucket-count"],
  "elastic-serverless": [
    showing({ number: "8.11.0", build_flavor: "serverless" }),
    "current-elasticsearch",
    "managed-layout",
    "stats-unavailable",
  ],
  "amazon-or1": ["segment-replication"],
  "amazon-multi-az": ["three-zones"],
  "opensearch-serverless": ["no-root", "no-stats", "no-scroll", "no-refresh"],
  "opensearch-serverless-vectors": ["opensearch-serverless", "no-custom-ids"],
};

function interceptsOf(part) {
  if (typeof part === "function") return [part];
  if (Object.hasOwn(SERVICES, part)) return SERVICES[part].flatMap(interceptsOf);
  if (Object.hasOwn(BEHAVIOURS, part)) return [BEHAVIOURS[part]()];
  throw new Error(`There is no imitation ${part}. Use ${Object.keys({ ...SERVICES, ...BEHAVIOURS }).join(", ")}.`);
}

/** One intercept from services, behaviours and other intercepts. Each sees the request as those before it left it, and edits the reply after those that follow it. */
export function imitate(...parts) {
  const intercepts = parts.flatMap(interceptsOf);
  return async (original) => {
    const request = { ...original };
    const edits = [];
    const headers = {};
    let delay = 0;
    for (const intercept of intercepts) {
      const action = (await intercept(request)) ?? {};
      if (typeof action === "string" || action.status) return action;
      request.path = action.path ?? request.path;
      request.body = typeof action.body === "object" ? JSON.stringify(action.body) : (action.body ?? request.body);
      if (action.edit) edits.unshift(action.edit);
      Object.assign(headers, action.headers);
      delay += action.delay ?? 0;
    }
    const edit = async (reply) => {
      if (reply.error) return reply;
      let json = reply;
      for (const one of edits) {
        const edited = await one(json);
        if (typeof edited === "object") json = edited;
      }
      return json;
    };
    return { forward: true, path: request.path, body: request.body, delay, headers, ...(edits.length > 0 && { edit }) };
  };
}
