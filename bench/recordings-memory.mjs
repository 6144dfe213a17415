// The peak memory of `translate` and `import` on a session file, and on one ten times its size.
// npm run bench recordings-memory [megabytes of the larger file, 1024] [part of a case's name]
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../packages/server/dist/cli.js", import.meta.url));
const REPORT_PEAK = "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";
const [megabytes = 1024, only = ""] = process.argv.slice(2);

const CASES = [
  { name: "translate, slow reader", slow: true },
  { name: "translate, one long turn", oneTurn: true },
  { name: "translate, .zst", packed: true },
  { name: "import", imports: true },
];

const line = (type, payload) => `${JSON.stringify({ timestamp: new Date().toISOString(), type, payload })}\n`;
const ui = (type, fields) => line("event_msg", { type, ...fields });
const history = (type, fields) => line("response_item", { type, ...fields });
const prose = (length, seed) => `line ${seed} of some output\n`.repeat(length).slice(0, length);

/** Turns of five commands with 4 KB of output each. Returns how many commands there are. */
async function writeSession(file, bytes, oneTurn) {
  let commands = 0;
  await pipeline(function* () {
    yield line("session_meta", { id: "019dbc02-cc63-7893-9d13-9b24a7db0ace", cwd: "/repo" });
    for (let written = 0, turn = 0; written < bytes; turn++) {
      const [prompt, answer] = [`Task ${turn}`, prose(500, turn)];
      let records = oneTurn && turn > 0 ? "" : ui("task_started", { turn_id: `${turn}` });
      records +=
        history("message", { role: "user", content: [{ text: prompt }] }) + ui("user_message", { message: prompt });
      for (let step = 0; step < 5; step++) {
        const call_id = `call_${String(++commands).padStart(24, "0")}`;
        records += history("reasoning", { summary: [{ text: "Next step" }], encrypted_content: "x".repeat(2000) });
        records += history("function_call", { call_id, name: "exec_command", arguments: '{"cmd":"make"}' });
        records += history("function_call_output", {
          call_id,
          output: `Exit code: 0\nOutput:\n${prose(4000, commands)}`,
        });
      }
      records +=
        ui("agent_message", { message: answer }) +
        history("message", { role: "assistant", content: [{ text: answer }] });
      if (!oneTurn) records += ui("task_complete");
      written += records.length;
      yield records;
    }
  }, createWriteStream(file));
  return commands;
}

async function measure({ slow, oneTurn, packed, imports }, bytes) {
  const folder = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-bench-"));
  try {
    const file = path.join(folder, "session.jsonl");
    const commands = await writeSession(file, bytes, oneTurn);
    if (packed && spawnSync("zstd", ["-q", "--rm", file]).status !== 0) throw new Error("This case needs zstd.");
    const args = imports ? ["import", file, "--data-dir", folder] : ["translate", packed ? `${file}.zst` : file];
    const began = performance.now();
    const env = { ...process.env, CODEX_HOME: folder, CODEX_AG_UI_DATABASE_URL: "" };
    const child = spawn(process.execPath, ["--import", REPORT_PEAK, CLI, ...args], { env });
    const [stderr, closed] = [text(child.stderr), once(child, "close")];
    let [results, rest] = [0, ""];
    for await (const chunk of child.stdout) {
      const pieces = (rest + chunk.toString("latin1")).split("TOOL_CALL_RESULT");
      results += pieces.length - 1;
      rest = pieces.at(-1).slice(-20);
      // About 5 MB a second.
      if (slow) await sleep(chunk.length / 5000);
    }
    const [code] = await closed;
    if (code !== 0 || results !== (imports ? 0 : commands))
      throw new Error(`${results} of ${commands} results: ${await stderr}`);
    return { peak: /peak (\d+)/.exec(await stderr)[1] / 1024, seconds: (performance.now() - began) / 1000 };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

for (const kind of CASES.filter(({ name }) => name.includes(only))) {
  const small = await measure(kind, (megabytes * 2 ** 20) / 10);
  const large = await measure(kind, megabytes * 2 ** 20);
  const compared = (key, unit) =>
    `${small[key].toFixed(0)} → ${large[key].toFixed(0)} ${unit} (×${(large[key] / small[key]).toFixed(2)})`;
  console.log(`${kind.name.padEnd(26)} memory ${compared("peak", "MB")}, time ${compared("seconds", "s")}`);
}
