/** A pinned file, and the two ways to the registry that has it: plain HTTP, and a package manager. */
export interface RemoteFile {
  name: string;
  sha256: string;
  /** The variable that may name a mirror, and what kind of server that is. */
  mirror: { variable: string; kind: string };
  /** Where the file is in the mirror, whose URL ends in a slash, or else in the public registry. */
  locate(mirror: string | undefined, signal: AbortSignal | undefined): Promise<URL>;
  manager: PackageManager;
}

/** The user's Maven or pip, which knows their company's mirror and login. */
export interface PackageManager {
  /** The names that it may have on PATH. */
  programs: string[];
  versionFlag: string;
  ignoresProxy: boolean;
  /** These put the file into the working folder. */
  args(bypassCache: boolean): string[];
  environment(folder: string): NodeJS.ProcessEnv;
  /** How many bytes have arrived, and of how many, judging by its last output or by its working folder. */
  progress(output: string, folder: string): [number, number] | undefined;
  /** Captures the reason for a failure in its output. */
  failure: RegExp;
}

export interface Transfer {
  signal: AbortSignal | undefined;
  onBytes(done: number, total?: number): void;
}
