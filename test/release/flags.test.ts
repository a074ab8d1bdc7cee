import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { ownHome, RELEASES } from "./support.js";

/** Data Prep Kit's dicts and lists take this too. */
const ANY_TEXT = "None";

const inTurn = (items, round) => items[round % items.length];

/** A flag with each of its choices. Rounds go through its names, and through both states of a switch. */
function wordsOf({ names, type, choices, several }, round) {
  const name = inTurn(names, round);
  const flag = name.length === 1 ? `-${name}` : `--${name}`;
  if (type === "boolean") return [round === 1 && name.length > 1 ? `--no-${name}` : flag];
  if (choices) return choices.flatMap((choice) => [flag, choice]);
  const value = type === "number" ? "2" : /^url$|(-url|_endpoint)$/.test(name) ? process.env.ESDEDUP_URL : ANY_TEXT;
  return several === "listed" ? [flag, value, value] : [flag, value];
}

/** A command whose words another release has in just the same form is tried only there. */
const isCoveredBy = (wider, command) =>
  wider.name === command.name &&
  isDeepStrictEqual(wider.positionals, command.positionals) &&
  command.flags.every((flag) => wider.flags.some((other) => isDeepStrictEqual(other, flag))) &&
  wider.flags.filter(({ required }) => required).length === command.flags.filter(({ required }) => required).length;

describe.each(RELEASES)("the command line of $name", ({ name, json }) => {
  const tried = RELEASES.slice(
    0,
    RELEASES.findIndex((release) => release.name === name),
  ).flatMap((release) => release.json("interface.json").commands);
  const commands = json("interface.json").commands.filter(
    (command) => !tried.some((other) => isCoveredBy(other, command)),
  );
  const lineOf = ({ name, positionals }, flags, round) => [
    name,
    ...positionals.map(({ choices = [ANY_TEXT] }) => inTurn(choices, round)),
    ...flags.flatMap((flag) => wordsOf(flag, round)),
  ];
  const roundsOf = ({ positionals }) => [
    ...Array(Math.max(2, ...positionals.map((one) => one.choices?.length ?? 0))).keys(),
  ];
  const singleTexts = ({ flags }) =>
    flags.filter(({ type, choices, several }) => type === "string" && !choices && !several);

  // Many flags exclude each other, so these lines must not run. A flag that is given twice stops them at the parser's
  // last check, and a line with all flags must get as far as one with none.
  test.each(commands.filter((command) => singleTexts(command).length > 1))("$name takes its flags", async (command) => {
    const at = await ownHome();
    const refusal = async (flags, round = 0) => {
      const { code, stderr } = await cli(lineOf(command, flags, round), { cwd: at() });
      // With --debug, a stack follows the first line.
      return { code, reason: stderr.split("\n")[0].replace(/--[\w-]+/g, "--FLAG") };
    };
    // Two different flags, since one that had been removed would be refused alike in both lines.
    const [one, another] = singleTexts(command).slice(-2);
    const required = command.flags.filter((flag) => flag.required);
    const [bare, withStranger, ...full] = await Promise.all([
      refusal([...required, one, one]),
      refusal([...command.flags, another, { names: ["never-a-flag"], type: "string" }]),
      ...roundsOf(command).map((round) => refusal([...command.flags, another], round)),
    ]);
    expect(bare.code).toBe(2);
    expect(withStranger).not.toEqual(bare);
    for (const refused of full) expect(refused).toEqual(bare);
  });

  test.each(commands.filter((command) => singleTexts(command).length <= 1))(
    "$name takes its words",
    async (command) => {
      const at = await ownHome();
      for (const round of roundsOf(command)) {
        const line = lineOf(command, command.flags, round);
        const { code, stderr } = await cli(line, { cwd: at() });
        // The engine cannot be fetched into this home.
        expect(code, stderr).toBe(line[1] === "start" ? 1 : 0);
      }
    },
  );

  test.each(["--help", "-h", "--version", "completion"])("%s answers", async (word) => {
    expect(await cli([word])).toMatchObject({ code: 0, stdout: expect.stringMatching(/\S/) });
  });
});
