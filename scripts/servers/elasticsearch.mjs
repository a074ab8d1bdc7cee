import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { dirname, join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { giveToServer, serverAccount } from "../../dist/engine/account.js";
import { download } from "../../dist/engine/install/download.js";
import { unzip, writeTree } from "../../dist/engine/install/install.js";
import { javaEnvironment } from "../../dist/engine/install/java.js";
import { freePort } from "../../dist/engine/supervisor/server.js";
import { makeCertificates } from "./certificates.mjs";
import { DOWNLOADS, javaFor, withScratch } from "./common.mjs";

const START_MS = 300_000;
const ARTIFACT = {
  groupId: "org.elasticsearch.distribution.integ-test-zip",
  artifactId: "elasticsearch",
  version: "8.19.2",
  extension: "zip",
  sha256: "b407aeb15d2af3f487834c500829ee54269f8a0c4a1a2dc06126356375ed8298",
};

/**
 * A throwaway Elasticsearch with TLS, a password and an API key, as `{ url, env, stop() }`.
 * `bare` has no analysis components but the few that security needs.
 * `clientCertificate` makes the server demand one, on top of the login.
 */
export function startElasticsearch({ bare = false, clientCertificate = false } = {}) {
  return withScratch(async (folder, defer) => {
    const java = javaFor({ ...ARTIFACT, java: { min: 17, max: 24 } });
    const javaHome = dirname(dirname(realpathSync(java.path)));
    const home = join(folder, "home");
    const config = (name) => join(home, "config", name);
    writeTree(home, await unzip(await download(ARTIFACT, DOWNLOADS, {}), /./));
    for (const empty of ["plugins", "logs", "tmp"]) mkdirSync(join(home, empty));
    buildPlugin(home, javaHome, bare ? "BarePlugin" : "TestAnalysisPlugin");
    makeCertificates(config(""));
    const port = await freePort();
    writeFileSync(config("elasticsearch.yml"), settings(port, clientCertificate));
    for (const name of [...readdirSync(home, { recursive: true }), ""]) giveToServer(join(home, name));

    const password = randomUUID();
    const env = { ...javaEnvironment(), ES_JAVA_HOME: javaHome, ES_TMPDIR: join(home, "tmp") };
    const place = {
      ...serverAccount(),
      cwd: home,
      env: { ...env, ES_JAVA_OPTS: "-Xms1g -Xmx1g -XX:-AlwaysPreTouch -XX:TieredStopAtLevel=1" },
    };
    execFileSync("bin/elasticsearch-keystore", ["add", "-xf", "bootstrap.password"], { ...place, input: password });
    const server = run(place, defer);

    const url = `https://127.0.0.1:${port}`;
    const [ca, cert, key] = ["ca.crt", "client.crt", "client.key"].map((name) => readFileSync(config(name)));
    const apiKey = await createApiKey(url, { ca, cert, key, auth: `elastic:${password}` }, server);
    return {
      url,
      env: {
        ESDEDUP_URL: url,
        ESDEDUP_CA: config("ca.crt"),
        ESDEDUP_USERNAME: "elastic",
        ESDEDUP_PASSWORD: password,
        ESDEDUP_TEST_API_KEY: apiKey,
        ...(clientCertificate && { ESDEDUP_CERT: config("client.crt"), ESDEDUP_KEY: config("client.key") }),
      },
    };
  });
}

function settings(port, clientCertificate) {
  return `discovery.type: single-node
network.host: 127.0.0.1
http.port: ${port}
transport.port: 0
cluster.routing.allocation.disk.threshold_enabled: false
xpack.security.enabled: true
xpack.security.http.ssl:
  enabled: true
  key: server.key
  certificate: server.crt
  certificate_authorities: ca.crt
  client_authentication: ${clientCertificate ? "required" : "none"}
`;
}

/** Elasticsearch's own analysis module is not published, so this stands in for it. */
function buildPlugin(home, javaHome, className) {
  const sources = fileURLToPath(new URL("analysis-plugin", import.meta.url));
  const [classes, plugin] = [join(home, "tmp", "classes"), join(home, "plugins", "test-analysis")];
  const tool = (name, ...args) => execFileSync(join(javaHome, "bin", name), args, { cwd: sources, stdio: "pipe" });
  tool("javac", "-proc:none", "-cp", join(home, "lib", "*"), "-d", classes, ...readdirSync(sources));
  mkdirSync(plugin);
  tool("jar", "cf", join(plugin, "test-analysis.jar"), "-C", classes, ".");
  const descriptor = `name=test-analysis
description=Common analysis components for tests
version=1
classname=esdedup.test.${className}
java.version=17
elasticsearch.version=${ARTIFACT.version}
`;
  writeFileSync(join(plugin, "plugin-descriptor.properties"), descriptor);
}

/** The script starts a launcher, which starts the server, so they get a process group to be killed by. */
function run(place, defer) {
  const child = spawn("bin/elasticsearch", { ...place, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const server = { output: "", ended: false };
  const keep = (text) => {
    server.output = (server.output + text).slice(-6000);
  };
  child.stdout.on("data", keep);
  child.stderr.on("data", keep);
  child.on("error", keep);
  const closed = new Promise((resolve) => child.on("close", resolve)).then(() => {
    server.ended = true;
  });
  const kill = () => child.pid && child.exitCode === null && !child.signalCode && process.kill(-child.pid, "SIGKILL");
  process.prependListener("exit", kill);
  defer(async () => {
    process.off("exit", kill);
    kill();
    await closed;
  });
  return server;
}

/** Also the test of readiness, since it needs TLS, the login and a working index. */
async function createApiKey(url, login, server) {
  const options = { ...login, method: "POST", agent: false, headers: { "content-type": "application/json" } };
  for (const deadline = Date.now() + START_MS; !server.ended && Date.now() < deadline; await sleep(500)) {
    const sent = request(`${url}/_security/api_key`, { ...options, signal: AbortSignal.timeout(60_000) });
    const reply = await once(sent.end('{"name":"tests"}'), "response").then(
      ([response]) => json(response),
      () => undefined,
    );
    if (reply?.encoded) return reply.encoded;
    if (reply?.status === 400) throw new Error(`Elasticsearch made no API key: ${JSON.stringify(reply.error)}`);
  }
  throw new Error(`Elasticsearch did not start:\n${server.output}`);
}
