import { fileURLToPath } from "node:url";
import { forgetOwnCluster } from "../../scripts/servers/environment.mjs";
import { OPENSEARCH_2 } from "../../src/engine/install/releases.js";
import { acquireLocalEngine, engineStatus, stopEngine } from "../../src/engine/local-engine.js";

/** Apart from the user's own engine, and shared by all runs in this checkout. */
const TEST_HOME = fileURLToPath(new URL("../../node_modules/.cache/esdedup", import.meta.url));
const CONTAINER_START_MS = 240_000;

/** Each starts a server and gives the variables that lead to it. */
const SERVERS = {
  async local() {
    const { url, release } = await acquireLocalEngine({ onWarning: console.warn });
    const stop = async () => {
      await release();
      // Another run in this checkout may still need it, and then stops it in turn.
      if ((await engineStatus()).jobs === 0) await stopEngine();
    };
    return { env: { ESDEDUP_URL: url }, stop };
  },

  async "docker-opensearch"() {
    await requireDocker();
    const { OpenSearchContainer } = await import("@testcontainers/opensearch");
    const container = await new OpenSearchContainer(`opensearchproject/opensearch:${OPENSEARCH_2.version}`)
      .withSecurityEnabled(false)
      .withStartupTimeout(CONTAINER_START_MS)
      .start();
    return { env: { ESDEDUP_URL: container.getHttpUrl() }, stop: () => container.stop() };
  },

  async "docker-elasticsearch"() {
    await requireDocker();
    const { ElasticsearchContainer } = await import("@testcontainers/elasticsearch");
    const container = await new ElasticsearchContainer("elasticsearch:8.19.2")
      .withStartupTimeout(CONTAINER_START_MS)
      .start();
    const env = {
      ESDEDUP_URL: container.getHttpUrl(),
      ESDEDUP_USERNAME: container.getUsername(),
      ESDEDUP_PASSWORD: container.getPassword(),
    };
    return { env, stop: () => container.stop() };
  },
};

async function requireDocker() {
  const { getContainerRuntimeClient } = await import("testcontainers");
  await getContainerRuntimeClient().catch((cause) => {
    const advice = "Start Docker, or unset the variable to test against the local engine.";
    throw new Error(`ESDEDUP_TEST_SERVER asks for a container, but no Docker engine answers. ${advice}`, { cause });
  });
}

export default async function setup() {
  const { env } = process;
  env.ESDEDUP_HOME = TEST_HOME;
  if (env.ESDEDUP_TEST_URL) {
    env.ESDEDUP_URL = env.ESDEDUP_TEST_URL;
    return;
  }
  const name = env.ESDEDUP_TEST_SERVER || "local";
  if (!Object.hasOwn(SERVERS, name)) {
    throw new Error(`ESDEDUP_TEST_SERVER must be one of ${Object.keys(SERVERS).join(", ")}, not "${name}".`);
  }
  forgetOwnCluster(env);
  const server = await SERVERS[name]();
  Object.assign(env, server.env);
  return async () => {
    await server.stop();
  };
}
