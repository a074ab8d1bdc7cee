import { OPENSEARCH_2 } from "../../dist/engine/install/releases.js";
import { freePort } from "../../dist/engine/supervisor/server.js";
import { withScratch } from "./common.mjs";
import { prepareNodes } from "./opensearch.mjs";

/**
 * A throwaway cluster of three OpenSearch 2 nodes, as `{ urls, kill(i), restart(i), stop() }`. `kill` is a SIGKILL.
 * `restart` keeps the node's URL and data and waits until it has joined, for which another node must be up.
 */
export function startThreeNodes() {
  return withScratch(async (folder, defer) => {
    const startNode = await prepareNodes(OPENSEARCH_2, folder, defer, { guarded: false });
    const ports = await Promise.all(Array.from({ length: 6 }, freePort));
    const peers = ports.slice(3).map((port) => `127.0.0.1:${port}`);
    const start = (i) =>
      startNode(`node-${i}`, {
        port: ports[i],
        heapMegabytes: 512,
        // These nodes live for a test, too short a time for the optimising compiler to pay.
        flags: ["-XX:TieredStopAtLevel=1"],
        settings: {
          "discovery.type": "zen",
          "transport.port": ports[3 + i],
          "discovery.seed_hosts": peers,
          "cluster.initial_cluster_manager_nodes": peers,
        },
      });
    const nodes = await Promise.all([0, 1, 2].map(start));
    return {
      urls: nodes.map(({ url }) => url),
      kill: (i) => nodes[i].kill(),
      async restart(i) {
        await nodes[i].kill();
        nodes[i] = await start(i);
      },
    };
  });
}
