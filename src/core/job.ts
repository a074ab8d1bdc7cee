import { callback, kind, type OptionsOf, type OptionTable, pick, type ValuesOf } from "./declaration.js";
import { checkCall, type Declaration } from "./mistakes.js";
import { type Scope, withScope } from "./scope.js";

export interface Progress {
  /** What is being done, such as "reading". A new name starts a new bar. */
  stage: string;
  done: number;
  total?: number;
  unit: "records" | "bytes";
}

const signal = kind<AbortSignal>({ types: ["object"], expected: "an AbortSignal", flag: false });

export const HOOKS = {
  signal: signal("cancels the job, which then cleans up after itself"),
  onProgress: callback<[progress: Progress]>("hears how far the job is"),
  onWarning: callback<[message: string]>("hears each warning as it arises"),
};

/** How a caller watches and cancels a job. The library itself never prints. */
export interface JobHooks extends OptionsOf<typeof HOOKS> {}

/** What a layer gets of a job's options: those of its own table with their defaults, and the hooks. */
export type Part<Table> = ValuesOf<Table> & JobHooks;

export function partOf<Table extends OptionTable>(table: Table, options: object): Part<Table> {
  const defaults = Object.fromEntries(Object.entries(table).map(([name, option]) => [name, option.default]));
  return { ...pick(table, defaults), ...pick({ ...table, ...HOOKS }, options) } as Part<Table>;
}

/** What the result of every command has. */
export interface Summary {
  /** All that `onWarning` has heard, in order. */
  warnings: string[];
}

export interface TimedSummary extends Summary {
  seconds: number;
}

/** The checked options of a call, and the list in which its warnings gather. */
export function beginCall<Options extends JobHooks>(
  declaration: Declaration,
  given: Options,
): { options: Options; warnings: string[] } {
  const checked = checkCall({ ...declaration, options: { ...declaration.options, ...HOOKS } }, given);
  const options = checked.options as Options;
  const warnings: string[] = [];
  const onWarning = (message: string): void => {
    warnings.push(message);
    options.onWarning?.(message);
  };
  checked.warnings.forEach(onWarning);
  return { options: { ...options, onWarning }, warnings };
}

/** Checks the options of a call, runs it in a scope of its own, and adds its warnings to its result. */
export async function runCommand<Options extends JobHooks, Result>(
  declaration: Declaration,
  given: Options,
  body: (options: Options, scope: Scope) => Promise<Result>,
): Promise<Result & Summary> {
  const { options, warnings } = beginCall(declaration, given);
  return { ...(await withScope((scope) => body(options, scope))), warnings };
}

/** As `runCommand`, and adds the time too. */
export async function runJob<Options extends JobHooks, Result>(
  declaration: Declaration,
  given: Options,
  body: (options: Options, scope: Scope) => Promise<Result>,
): Promise<Result & TimedSummary> {
  const seconds = stopwatch();
  return { ...(await runCommand(declaration, given, body)), seconds: seconds() };
}

/** Starts a clock. The returned function gives the seconds since then. */
export function stopwatch(): () => number {
  const start = performance.now();
  return () => Math.round(performance.now() - start) / 1000;
}

/** A program's iterable or callback may never answer, and cancelling a job must not wait for that. */
export function untilAborted(step: unknown, signal?: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    Promise.resolve(step)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener("abort", abort));
    signal?.throwIfAborted();
  });
}
