import type { OptionsOf, OptionTable } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";
import type { Terminal } from "./terminal.js";

export interface Command<Table extends OptionTable = OptionTable> {
  /** Those that the command's usage names are its arguments, and the others its flags. */
  options: Table;
  /** Pairs of a command line, without the program's name, and what it does. */
  examples: [string, string][];
  run(options: OptionsOf<Table> & JobHooks, terminal: Terminal): Promise<void>;
}

export function defineCommand<Table extends OptionTable>(command: Command<Table>): Command<Table> {
  return command;
}

export async function loadCommand(name: string): Promise<Command> {
  return (await import(`./commands/${name}.js`)).default;
}
