import { readFileSync, realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { encodingOf, isObject, messageOf, readTextFile, scrub } from "@codex-ag-ui/core";
import { execa } from "execa";
import { type ParseError, parse, printParseErrorCode, visit } from "jsonc-parser";

export const isModule = (file: string) => /\.[cm]?[jt]s$/.test(file);

/** What a config file holds, unchecked. An error names the line and never quotes it, since the file may hold keys. */
export async function loadConfigFile(file: string): Promise<unknown> {
  try {
    const text = readTextFile(file);
    return isModule(file) ? await defaultExport(file) : parseJson(text);
  } catch (cause) {
    throw new Error(`Cannot read ${file}${isModule(file) ? "" : " as JSON"}: ${messageOf(cause)}`, { cause });
  }
}

const ADVICE: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'names and text need straight double quotes, and a comment starts with "//"',
  InvalidEscapeCharacter: "a backslash must be doubled",
  InvalidUnicode: "a backslash must be doubled",
  InvalidCharacter: String.raw`a tab in text must be written \t`,
  UnexpectedEndOfString: String.raw`a closing quote is missing, or a line break in text is not written \n`,
};

/** With comments and trailing commas. */
function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
  if (!errors[0]) {
    refuseRepeatedKeys(text);
    return value;
  }
  const lines = text.slice(0, errors[0].offset).split(/\r\n?|\n/);
  const code = printParseErrorCode(errors[0].error);
  const problem = ADVICE[code] ?? code.replace(/\B[A-Z]/g, " $&").toLowerCase();
  throw new Error(`line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: ${problem}.`);
}

/** The later of two would silently replace the other, which may hold a budget or a deny rule. */
function refuseRepeatedKeys(text: string): void {
  /** For each object that is open, the line of each of its keys. */
  const objects: Map<string, number>[] = [];
  visit(text, {
    onObjectBegin: () => void objects.push(new Map()),
    onObjectEnd: () => void objects.pop(),
    onObjectProperty(key, _offset, _length, line, column, pathTo) {
      const first = objects.at(-1)?.get(key);
      objects.at(-1)?.set(key, line + 1);
      if (first === undefined) return;
      const name = [...pathTo(), key].join(".");
      throw new Error(
        `line ${line + 1}, column ${column + 1}: "${name}" is already set on line ${first}. Merge the two.`,
      );
    },
  });
}

async function defaultExport(file: string): Promise<unknown> {
  if (encodingOf(readFileSync(file)) !== "utf-8") throw new Error("Node cannot run UTF-16. Save the file as UTF-8.");
  const { default: config } = await import(pathToFileURL(file).href).catch(async (cause) => {
    throw new Error(await describeFailure(file, cause), { cause });
  });
  if (!isObject(config)) throw new Error('expected an object as its default export: "export default { agents: … }".');
  return config;
}

async function describeFailure(file: string, error: unknown): Promise<string> {
  const at = (line: string | undefined, problem: string) => (line ? `line ${line}: ${problem}` : problem);
  if (error instanceof SyntaxError) {
    // Node tells where a module's syntax is wrong only when it is run for that.
    const { failed, stderr } = await execa(process.execPath, ["--check", file], { reject: false });
    if (failed) return at(/:(\d+)$/m.exec(stderr)?.[1], error.message.replace(/ '[^']*\w[^']*'/g, ""));
  }
  const real = realpathSync(file);
  const stack = error instanceof Error ? String(error.stack).replaceAll(pathToFileURL(real).href, real) : "";
  return at(/^\d+/.exec(stack.split(`${real}:`)[1] ?? "")?.[0], scrub(messageOf(error)));
}
