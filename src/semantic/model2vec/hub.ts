import { existsSync } from "node:fs";
import { mkdir, mkdtemp, open, readFile, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { option } from "../../core/options.js";
import { userFolder } from "../../core/paths.js";
import { bearer, HttpError, parseHttpUrl, request } from "../http.js";
import { loadModel } from "./model.js";

const HUB_ID = /^\w[\w.-]*\/\w[\w.-]*$/;
const FILES = ["config.json", "tokenizer.json", "model.safetensors"];

/** Whether one of the switches of Hugging Face's tools is on. */
const isSwitchedOn = (variable: string): boolean => /^(1|on|yes|true)$/i.test(process.env[variable] ?? "");

/** Python's tools expand a leading `~`, which a Dockerfile or a service's settings leave as it is. */
const pathIn = (variable: string): string | undefined => process.env[variable]?.replace(/^~(?=$|[/\\])/, homedir);

const hubHome = (): string =>
  pathIn("HF_HOME") || join(pathIn("XDG_CACHE_HOME") || join(homedir(), ".cache"), "huggingface");

/** The headers to try in turn. A saved token may have expired, which must not keep a public model away. */
async function hubLogins(): Promise<Record<string, string>[]> {
  const given = bearer("HF_TOKEN", process.env.HF_TOKEN);
  if (given.authorization || isSwitchedOn("HF_HUB_DISABLE_IMPLICIT_TOKEN")) return [given];
  const path = pathIn("HF_TOKEN_PATH") || join(hubHome(), "token");
  const saved = bearer(path, await readFile(path, "utf8").catch(() => undefined));
  return saved.authorization ? [saved, {}] : [{}];
}

/** The copy that Hugging Face's Python library may have fetched already. */
async function pythonCopy(id: string): Promise<string | undefined> {
  const repository = join(pathIn("HF_HUB_CACHE") || join(hubHome(), "hub"), `models--${id.replace("/", "--")}`);
  const revision = await readFile(join(repository, "refs", "main"), "utf8").catch(() => "");
  const snapshot = join(repository, "snapshots", revision.trim());
  return FILES.every((name) => existsSync(join(snapshot, name))) ? snapshot : undefined;
}

async function downloadFile(url: URL, path: string, headers: Record<string, string>, hooks: JobHooks): Promise<void> {
  const stage = `downloading ${basename(path)}`;
  await request(url, { headers, signal: hooks.signal }, async (chunks, response) => {
    const length = response.headers.has("content-encoding") ? 0 : Number(response.headers.get("content-length"));
    const file = await open(path, "w");
    try {
      let done = 0;
      for await (const chunk of chunks) {
        await file.writeFile(chunk);
        done += chunk.length;
        hooks.onProgress?.({ stage, done, total: length || undefined, unit: "bytes" });
      }
    } finally {
      await file.close();
    }
  });
}

async function downloadModel(id: string, folder: string, hooks: JobHooks): Promise<void> {
  const endpoint = parseHttpUrl("HF_ENDPOINT", process.env.HF_ENDPOINT || "https://huggingface.co");
  const [login, fallback] = await hubLogins();
  await mkdir(dirname(folder), { recursive: true });
  const partial = await mkdtemp(`${folder}.partial-`);
  try {
    for (const name of FILES) {
      const url = new URL(`${endpoint.pathname.replace(/\/+$/, "")}/${id}/resolve/main/${name}`, endpoint);
      await downloadFile(url, join(partial, name), login, hooks).catch((error) => {
        if (!fallback || !(error instanceof HttpError) || error.status !== 401) throw error;
        return downloadFile(url, join(partial, name), fallback, hooks);
      });
    }
    // Whatever is cached stays for good, so it has to load first.
    await loadModel(partial, `what ${endpoint.host} sent for ${id}`);
    await rename(partial, folder).catch((error) => {
      if (!existsSync(folder)) throw error;
    });
  } catch (cause) {
    if (!(cause instanceof HttpError)) throw cause;
    const advice = [401, 403, 404].includes(cause.status ?? 0)
      ? "There is no such folder either. Check the name; a private or gated model needs `hf auth login` or HF_TOKEN, for an account that has access."
      : `Check the network and HF_ENDPOINT, or give ${option("model")} the folder of a Model2Vec model.`;
    throw new InputError(`Cannot download the model ${id}: ${cause.message}. ${advice}`, { cause });
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}

/** The folder of a model that is given as a folder or as a hub id. */
export async function findModel(model: string, hooks: JobHooks): Promise<string> {
  if (existsSync(model)) return model;
  if (!HUB_ID.test(model)) throw new InputError(`The model ${model} is neither a folder nor a hub id (owner/name).`);
  const folder = join(userFolder("cache"), "models", ...model.split("/"));
  const cached = existsSync(folder) ? folder : await pythonCopy(model);
  if (cached) return cached;
  if (isSwitchedOn("HF_HUB_OFFLINE")) {
    throw new InputError(
      `The model ${model} is not cached, and HF_HUB_OFFLINE forbids fetching it. ` +
        `Unset that, or give ${option("model")} the folder of a Model2Vec model.`,
    );
  }
  await downloadModel(model, folder, hooks);
  return folder;
}
