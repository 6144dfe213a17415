// One short conversation in each format, written by hand. The real programs' output is in the other tests.
export const ANSWER = "Grüße 👋\u2028from 東京";
export const THREAD = "019dbc02-cc63-7893-9d13-9b24a7db0ace";

const timestamp = "2026-01-02T03:04:05.000Z";
export const header = (more) => ({
  timestamp,
  type: "session_meta",
  payload: { id: THREAD, timestamp, cwd: "/repo", ...more },
});
export const history = (payload) => ({ timestamp, type: "response_item", payload });
export const ui = (type, fields) => ({ timestamp, type: "event_msg", payload: { type, ...fields } });
export const message = (role, text) => ({ type: "message", role, content: [{ type: "input_text", text }] });
export const call = (id, name, args) => ({ type: "function_call", call_id: id, name, arguments: JSON.stringify(args) });
export const output = (id, text) => ({ type: "function_call_output", call_id: id, output: text });

/** A turn of the second generation. */
export const turn = (prompt, answer, ...work) => [
  ui("task_started", { turn_id: prompt.slice(0, 20) }),
  history(message("user", prompt)),
  ui("user_message", { message: prompt }),
  ...work,
  ui("agent_message", { message: answer }),
  history(message("assistant", answer)),
  ui("task_complete"),
];

const item = (fields) => ui("item_completed", { turn_id: "t", item: fields });
const tokens = { input_tokens: 7, output_tokens: 3, total_tokens: 10 };
const context = message("user", "<environment_context>\n<cwd>/repo</cwd>\n</environment_context>");
const notification = (method, params) => ({ method, params: { threadId: THREAD, turnId: "t", ...params } });
const claude = (type, content) => ({ type, session_id: THREAD, message: { id: type, role: type, content: [content] } });

const traffic = [
  { id: 1, result: { thread: { id: THREAD }, cwd: "/repo", model: "m", modelProvider: "p" } },
  notification("turn/started", { turn: { id: "t" } }),
  notification("item/completed", {
    item: { type: "userMessage", id: "u", content: [{ type: "text", text: "Greet" }] },
  }),
  notification("item/completed", { item: { type: "commandExecution", id: "c", command: "ls", status: "completed" } }),
  notification("item/agentMessage/delta", { itemId: "a", delta: ANSWER }),
  notification("turn/completed", { turn: { id: "t", status: "completed" } }),
];

export const SAMPLES = {
  exec: [
    { type: "thread.started", thread_id: THREAD },
    { type: "turn.started" },
    { type: "item.completed", item: { id: "0", type: "command_execution", command: "ls", exit_code: 0 } },
    { type: "item.completed", item: { id: "1", type: "agent_message", text: ANSWER } },
    { type: "turn.completed", usage: tokens },
  ],
  "app-server": traffic,
  trace: [
    { at: timestamp, direction: "stderr", message: "A warning" },
    ...traffic.map((received) => ({ at: timestamp, direction: "received", message: received })),
  ],
  "session 1": [
    { id: THREAD, timestamp, instructions: null },
    { record_type: "state" },
    context,
    message("user", "Greet"),
    call("c", "shell", { command: ["bash", "-lc", "ls"] }),
    output("c", JSON.stringify({ output: "", metadata: { exit_code: 0, duration_seconds: 0.1 } })),
    message("assistant", ANSWER),
  ],
  "session 2": [
    header(),
    history(context),
    ...turn("Regret", "Gone"),
    ui("thread_rolled_back", { num_turns: 1 }),
    ...turn(
      "Greet",
      ANSWER,
      history(call("c", "shell_command", { command: "ls" })),
      ui("token_count", { info: { total_token_usage: tokens, last_token_usage: tokens, model_context_window: 99 } }),
      history(output("c", "Exit code: 0\nWall time: 0.1 seconds\nOutput:\n")),
    ),
  ],
  "session 3": [
    header({ history_mode: "paginated" }),
    ui("task_started", { turn_id: "t" }),
    history(message("user", "Greet")),
    item({ type: "UserMessage", id: "u", content: [{ type: "text", text: "Greet" }] }),
    history({
      type: "custom_tool_call",
      call_id: "c",
      name: "exec",
      input: 'for (const cmd of ["ls"]) await tools.exec_command({cmd})',
    }),
    item({
      type: "CommandExecution",
      id: "e",
      command: ["/bin/zsh", "-lc", "ls"],
      cwd: "file:///repo",
      status: "completed",
    }),
    history({ type: "custom_tool_call_output", call_id: "c", output: [{ text: "Script completed\nOutput:\n" }] }),
    item({ type: "AgentMessage", id: "a", content: [{ type: "Text", text: ANSWER }] }),
    history(message("assistant", ANSWER)),
    ui("task_complete", { turn_id: "t" }),
  ].map((record, ordinal) => ({ ordinal, ...record })),
  gemini: [
    { type: "init", session_id: THREAD, model: "m" },
    { type: "message", role: "user", content: "Greet" },
    { type: "tool_use", tool_id: "c", tool_name: "run_shell_command", parameters: { command: "ls" } },
    { type: "tool_result", tool_id: "c", status: "success" },
    { type: "message", role: "assistant", content: ANSWER, delta: true },
    { type: "result", status: "success", stats: tokens },
  ].map((record) => ({ ...record, timestamp })),
  claude: [
    { type: "system", subtype: "init", session_id: THREAD, model: "m", cwd: "/repo" },
    claude("user", { type: "text", text: "Greet" }),
    claude("assistant", { type: "tool_use", id: "c", name: "Bash", input: { command: "ls" } }),
    claude("user", { type: "tool_result", tool_use_id: "c", content: "" }),
    claude("assistant", { type: "text", text: ANSWER }),
    { type: "result", subtype: "success", is_error: false, session_id: THREAD, usage: tokens },
  ],
};

/** Valid zstd that compresses nothing: raw blocks in a frame with a window of 128 KiB. */
export function zstd(bytes, blockSize = 1000) {
  const parts = [Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, 7 << 3])];
  for (let at = 0; at < bytes.length; at += blockSize) {
    const [block, head] = [bytes.subarray(at, at + blockSize), Buffer.alloc(3)];
    head.writeUIntLE((block.length << 3) | Number(at + blockSize >= bytes.length), 0, 3);
    parts.push(head, block);
  }
  return Buffer.concat(parts);
}
