// An agent whose turns do just what a test tells them, and the things that it and its user can do to files.
// The real programs take a third of a second for a command, which is too slow for thousands of sequences.
import fs from "node:fs";
import path from "node:path";
import { CodingAgent } from "@codex-ag-ui/adapter";
import { from } from "rxjs";
import { capabilitiesOf } from "../../packages/adapter/src/contract/capabilities.ts";

const LARGE = 10e6 + 1;
const HEAD = 2000;

export class Actor extends CodingAgent {
  /** `play` gets the turn's folder, and gives its calls and its outcome. */
  constructor(options, play) {
    async function* events({ workspace }) {
      yield { type: "turn-started" };
      const { calls, outcome } = await play(workspace.folder);
      for (const [index, call] of calls.entries()) {
        yield { type: "tool-started", id: String(index), name: "shell", args: {} };
        await call();
        yield { type: "tool-finished", id: String(index), result: { status: "completed" } };
      }
      yield { type: "turn-ended", outcome };
    }
    const backend = {
      name: "The actor",
      capabilities: capabilitiesOf({ identity: { name: "actor" }, commands: true }),
      secrets: [],
      check: async () => ({}),
      termsFor: async () => ({}),
      startTurn: (request) => ({ events: from(events(request)), stop: async () => {} }),
      close: async () => {},
    };
    super(backend, options);
  }
}

export const RULES = "*.env\n/dir/data/\n";
export const isIgnored = (file) => /\.env($|\/)|^dir\/data\//.test(file);

function headOf(file) {
  const descriptor = fs.openSync(file, "r");
  const bytes = Buffer.alloc(HEAD);
  const text = bytes.toString("latin1", 0, fs.readSync(descriptor, bytes));
  fs.closeSync(descriptor);
  return text.replace(/\0+$/, "");
}

/** Each file's mode, size and text. A large one has its text at its start. */
export function filesIn(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
  return Object.fromEntries(
    names.flatMap((name) => {
      const stats = fs.statSync(path.join(folder, name));
      return stats.isFile()
        ? [[name, `${stats.mode.toString(8)} ${stats.size} ${headOf(path.join(folder, name))}`]]
        : [];
    }),
  );
}

export const differing = (one, other) =>
  Object.keys({ ...one, ...other })
    .filter((file) => one[file] !== other[file])
    .sort();

/** All data is made of words such as `<w12>`, each written once. Packing spells them `[w12]`. */
export const wordsIn = (files) =>
  new Set(
    Object.values(files)
      .join()
      .match(/w\d+(?=[>\]])/g),
  );

/** Does nothing where a shell's command would fail. */
export function act(folder, { kind, file, to }, word) {
  const at = (name) => path.join(folder, name);
  const stats = fs.statSync(at(file), { throwIfNoEntry: false });
  const place = (name) => fs.mkdirSync(path.dirname(at(name)), { recursive: true });
  if (kind === "write" || kind === "writeLarge") {
    if (stats?.isDirectory()) return;
    place(file);
    fs.writeFileSync(at(file), `<${word}>\n`);
    if (kind === "writeLarge") fs.truncateSync(at(file), LARGE);
  }
  if (!stats) return;
  if (kind === "remove") fs.rmSync(at(file), { recursive: true });
  if (kind === "moveFolder" && !fs.existsSync(at(to))) fs.renameSync(at(file), at(to));
  if (!stats.isFile()) return;
  if (kind === "append" && stats.size < HEAD) fs.appendFileSync(at(file), `<${word}>\n`);
  if (kind === "grow") fs.truncateSync(at(file), Math.max(LARGE, stats.size + 1));
  if (kind === "chmod") fs.chmodSync(at(file), stats.mode ^ 0o100);
  if (file === to || !["move", "pack"].includes(kind)) return;
  place(to);
  if (kind === "move") return fs.renameSync(at(file), at(to));
  fs.writeFileSync(at(to), headOf(at(file)).replaceAll("<", "[").replaceAll(">", "]"));
  fs.rmSync(at(file));
}
