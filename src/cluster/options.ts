import { allWith, choice, integer, number, type OptionsOf, text, texts, toggle } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";

export const CLUSTER = allWith(
  { group: "Cluster" },
  {
    url: text("the cluster's address, or several nodes' with commas (default: ESDEDUP_URL, else the local engine)", {
      synonyms: ["node", "nodes", "host", "hosts", "endpoint"],
    }),
    cloudId: text("an Elastic Cloud deployment, in place of `url`"),
    username: text("for basic auth; the password comes from ESDEDUP_PASSWORD or `passwordFile`"),
    // A secret on the command line would show in the list of processes.
    password: text("the password itself", { flag: false }),
    passwordFile: text("a file that holds the password"),
    apiKey: text("the API key itself", { flag: false }),
    apiKeyFile: text("a file that holds an API key (or set ESDEDUP_API_KEY)"),
    token: text("the bearer token itself", { flag: false }),
    tokenFile: text("a file that holds a bearer token (or set ESDEDUP_TOKEN)"),
    headers: texts('extra headers, each as "Name: value"', {
      flag: { name: "header", alias: "headers", repeated: true },
    }),
    ca: text("the PEM file of the authority to trust"),
    cert: text("the PEM file of a client certificate"),
    key: text("the PEM file of its key"),
    insecure: toggle("do not verify this cluster's certificate"),
    awsRegion: text("sign requests with AWS SigV4 for this region"),
    awsService: choice("the service to sign for", ["es", "aoss"], { default: "es" }),
    timeout: number("seconds to wait for one reply", { default: 120, min: 0.01, max: 86_400 }),
    retries: integer("how often to repeat a request after a temporary failure", { default: 8, min: 0, max: 100 }),
    concurrency: integer("requests under way at once", { default: 4, max: 256 }),
  },
);

export interface ClusterOptions extends OptionsOf<typeof CLUSTER>, JobHooks {}

export const LAYOUT = allWith(
  { group: "New index" },
  {
    shards: integer("primary shards of the new index", { max: 1024 }),
    replicas: integer("its replicas (default: one, where there is a node for it)", { min: 0, max: 100 }),
  },
);

export interface LayoutOptions extends OptionsOf<typeof LAYOUT> {}
