import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { dirname, join } from "node:path";
import { codeOf } from "../../core/errors.js";
import { readState, writeState } from "../files.js";

// A claim is a numbered folder that names a supervisor's socket. The highest number is in charge for as long as its
// socket answers, so a killed supervisor leaves no lock to time out. Taking over means creating the next number,
// which only one process can do: no folder can be renamed onto a full one.

const FILE = "supervisor.json";

function numbers(folder: string): number[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => /^\d+$/.test(name)).map(Number);
}

function latest(folder: string): { number: number; address: string | undefined } {
  const number = Math.max(0, ...numbers(folder));
  return { number, address: readState<{ address: string }>(join(folder, String(number), FILE))?.address };
}

async function dial(address: string | undefined, claims: string): Promise<Socket | undefined> {
  if (!address || isForeign(address, claims)) return undefined;
  const socket = connect(address).on("error", () => {});
  try {
    await once(socket, "connect");
    return socket;
  } catch (error) {
    if (["ENOENT", "ECONNREFUSED", "ECONNRESET"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

/** A socket's name is free again once its supervisor has ended, and another account could answer there in its place. */
function isForeign(address: string, claims: string): boolean {
  if (process.platform === "win32") return false;
  const uid = lstatSync(dirname(address), { throwIfNoEntry: false })?.uid;
  return uid !== process.geteuid?.() && uid !== lstatSync(claims, { throwIfNoEntry: false })?.uid;
}

export const claimedAddress = (folder: string): string | undefined => latest(folder).address;

/** A connection to the supervisor in charge, if there is one. */
export function connectToSupervisor(folder: string): Promise<Socket | undefined> {
  return dial(claimedAddress(folder), folder);
}

/** Puts the supervisor that listens at `address` in charge, unless another is. */
export async function takeCharge(folder: string, address: string): Promise<boolean> {
  const previous = latest(folder);
  const rival = await dial(previous.address, folder);
  rival?.destroy();
  if (rival) return false;
  const number = previous.number + 1;
  const draft = join(folder, randomUUID());
  try {
    mkdirSync(draft);
    writeState(join(draft, FILE), { address });
    renameSync(draft, join(folder, String(number)));
  } catch (error) {
    if (latest(folder).number >= number) return false;
    throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  // If this process was slow, its number may be an old one that a later supervisor had already removed.
  if (latest(folder).number !== number) return false;
  for (const old of numbers(folder))
    if (old < number) rmSync(join(folder, String(old)), { recursive: true, force: true });
  return true;
}
