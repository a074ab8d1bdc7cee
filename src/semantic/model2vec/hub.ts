import { hash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, open, readFile, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { option } from "../../core/options.js";
import { userFolder } from "../../core/paths.js";
import { bearer, HttpError, parseHttpUrl, request } from "../http.js";
import { DEFAULT_MODEL } from "../options.js";
import { loadModel } from "./model.js";

const HUB_ID = /^(\w[\w.-]*\/\w[\w.-]*)(?:@(\w[\w.-]*))?$/;
/** The commit of the default model, and the SHA-256 of each of its files there. */
const PINNED_REVISION = "bf8b056651a2c21b8d2565580b8569da283cab23";
const PINNED_SUMS = {
  "config.json": "2a6ac0e9aaa356a68a5688070db78fc3a464fefe85d2f06a1905ce3718687553",
  "tokenizer.json": "e67e803f624fb4d67dea1c730d06e1067e1b14d830e2c2202569e3ef0f70bb50",
  "model.safetensors": "f65d0f325faadc1e121c319e2faa41170d3fa07d8c89abd48ca5358d9a223de2",
};
const FILES = Object.keys(PINNED_SUMS);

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
async function pythonCopy(id: string, revision: string): Promise<string | undefined> {
  const repository = join(pathIn("HF_HUB_CACHE") || join(hubHome(), "hub"), `models--${id.replace("/", "--")}`);
  const commit = await readFile(join(repository, "refs", revision), "utf8").catch(() => revision);
  const snapshot = join(repository, "snapshots", commit.trim());
  return FILES.every((name) => existsSync(join(snapshot, name))) ? snapshot : undefined;
}

async function isPinnedModel(folder: string): Promise<boolean> {
  for (const [name, sum] of Object.entries(PINNED_SUMS)) {
    if (hash("sha256", await readFile(join(folder, name)).catch(() => "")) !== sum) return false;
  }
  return true;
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

async function downloadModel(id: string, revision: string, folder: string, hooks: JobHooks): Promise<void> {
  const endpoint = parseHttpUrl("HF_ENDPOINT", process.env.HF_ENDPOINT || "https://huggingface.co");
  const [login, fallback] = await hubLogins();
  await mkdir(dirname(folder), { recursive: true });
  const partial = await mkdtemp(`${folder}.partial-`);
  try {
    for (const name of FILES) {
      const url = new URL(`${endpoint.pathname.replace(/\/+$/, "")}/${id}/resolve/${revision}/${name}`, endpoint);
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

/** The folder of a model that is given as a folder or as a hub id, which may end in `@revision`. */
export async function findModel(model: string, hooks: JobHooks): Promise<string> {
  if (existsSync(model)) return model;
  const [, id, named] = HUB_ID.exec(model) ?? [];
  if (!id) throw new InputError(`The model ${model} is neither a folder nor a hub id (owner/name).`);
  const folder = join(userFolder("cache"), "models", ...model.split("/"));
  const revision = named ?? (id === DEFAULT_MODEL ? PINNED_REVISION : "main");
  // A machine without a network may have only another revision of the default model.
  const cached = existsSync(folder)
    ? folder
    : ((await pythonCopy(id, revision)) ?? (await pythonCopy(id, named ?? "main")));
  if (!cached && isSwitchedOn("HF_HUB_OFFLINE")) {
    throw new InputError(
      `The model ${model} is not cached, and HF_HUB_OFFLINE forbids fetching it. ` +
        `Unset that, or give ${option("model")} the folder of a Model2Vec model.`,
    );
  }
  if (!cached) {
    await downloadModel(id, revision, folder, hooks).catch((error) => {
      // A mirror may hold only the newest revision.
      if (named || revision === "main" || error.cause?.status !== 404) throw error;
      return downloadModel(id, "main", folder, hooks);
    });
  }
  const found = cached ?? folder;
  if (revision === PINNED_REVISION && !(await isPinnedModel(found))) {
    hooks.onWarning?.(
      `By its SHA-256, the copy of ${id} in ${found} is not the revision that esdedup asks for, so other machines may get other results. Delete it to fetch it again, or give ${option("model")} this folder.`,
    );
  }
  return found;
}
