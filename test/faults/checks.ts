import { expect } from "vitest";
import { digestOf, expectValidStream } from "../support/stream.ts";
import { framesOf, isTerminal, until } from "./client.ts";
import { commandIn } from "./script.ts";

/** How a turn may end, beside in success, once a fault has struck it. */
const OUTCOMES = {
  "kill Codex": ["backend_crashed"],
  "kill the server": ["server_lost"],
  "fill the disk": ["store_unavailable"],
  "drop the client": ["cancelled"],
  "stop twice": ["cancelled", "interrupt_unknown"],
  "cut the model": ["model_unavailable"],
  "model 401": ["unauthorized"],
  "model 429": ["rate_limited"],
  "model 500": ["model_unavailable"],
};

/** Any other text is one that the model broke off, and that a retry takes back. */
const isAnswer = (text) => text?.startsWith("Message");
const eventsIn = (frames) => frames.map(({ event }) => event);
const saysUnused = ({ event }) => event.activityType === "notice" && /was not used/.test(event.content.message);
/** Not the runs that were refused or only repeated an answer. Those have no ids, and say at most that it was not used. */
const logged = (streams) =>
  streams.filter(({ frames }) => frames[0].id !== undefined || !frames.slice(1, -1).every(saysUnused));

export async function readLog(site, { threadId }) {
  const frames = [];
  const response = await fetch(`${site.url}/threads/${threadId}/events`, { signal: AbortSignal.timeout(20_000) });
  for await (const frame of framesOf(response)) frames.push(frame);
  return frames;
}

/** All that the checks of one thread look at. Its last turn is the message that followed the fault. */
export async function evidenceOf(site, client, siteFault) {
  const [log, { body: thread }] = await Promise.all([readLog(site, client), client.json("GET")]);
  const commands = client.turns
    .flatMap((turn) => turn.commands)
    .map(({ name, scene }) => ({
      name,
      allowed: scene === "command" || client.approved.has(name),
      runs: site.script.timesRun(name),
    }));
  return { log, thread, commands, streams: client.streams, turns: client.turns, siteFault };
}

export const CHECKS = {
  "every stream is valid"({ streams, log }) {
    for (const { frames } of streams) expectValidStream(eventsIn(frames));
    expectValidStream(eventsIn(log));
  },

  "every run has one terminal event"({ streams, log }) {
    const marks = eventsIn(log).flatMap((event) =>
      event.type === "RUN_STARTED" ? [event.runId] : isTerminal(event) ? ["end"] : [],
    );
    const runIds = new Set([...marks.filter((mark) => mark !== "end"), ...logged(streams).map(({ runId }) => runId)]);
    expect(marks).toEqual([...runIds].flatMap((runId) => [runId, "end"]));
  },

  "no event is lost"({ streams, log, thread }) {
    for (const { runId, frames } of logged(streams)) {
      const rest = log.slice(log.findIndex(({ event }) => event.type === "RUN_STARTED" && event.runId === runId));
      const stored = rest.slice(0, rest.findIndex(({ event }) => isTerminal(event)) + 1);
      // A store that cannot be written says so in an event with no id. The log gets that event later.
      const unnumbered = frames.at(-1).id === undefined;
      const told = unnumbered ? [...stored.slice(0, frames.length - 1), { event: stored.at(-1)?.event }] : stored;
      expect(frames).toEqual(told);
    }
    const answers = thread.messages.filter(({ role, content }) => role === "assistant" && isAnswer(content));
    expect(answers.map(({ content }) => content)).toEqual(textsOf(eventsIn(log)).map(({ text }) => text));
  },

  "no command ran twice"({ commands }) {
    expect(commands.filter(({ runs }) => runs > 1)).toEqual([]);
  },

  "no command ran unapproved"({ commands }) {
    expect(commands.filter(({ runs, allowed }) => runs > 0 && !allowed)).toEqual([]);
  },

  "every call has a true result"({ commands, log, thread }) {
    const answered = new Set(thread.messages.map(({ toolCallId }) => toolCallId));
    const { calls } = digestOf(eventsIn(log));
    expect(calls.filter(({ id }) => !answered.has(id))).toEqual([]);
    for (const { args, result } of calls.filter(({ name }) => name === "shell")) {
      const { name, runs } = commands.find(({ name }) => name === commandIn(args.command));
      if (result.status === "completed") expect(runs, `the runs of ${name}, completed`).toBe(1);
      if (result.status === "declined") expect(runs, `the runs of ${name}, declined`).toBe(0);
    }
  },

  "the turn ends as its faults explain"({ turns, siteFault }) {
    const { fault, struck, outcome, onDisconnect } = turns.at(-2);
    const harmless = !struck || (fault.kind === "drop the client" && onDisconnect === "continue");
    const own = harmless ? [] : (OUTCOMES[fault.kind] ?? []);
    expect(["success", ...own, ...(OUTCOMES[siteFault] ?? [])]).toContain(outcome);
  },

  "every turn has its record"({ turns, thread }) {
    const prompts = thread.messages.filter(({ role }) => role === "user");
    // A tool's result that comes after a Stop begins a further turn on the same prompt.
    const records = prompts.map(({ id }) => thread.turns.findLast(({ messageId }) => messageId === id)?.status);
    const ended = expect.stringMatching(/^(cancelled|failed)$/);
    expect(records).toEqual(turns.map(({ outcome }) => (outcome === "success" ? "completed" : ended)));
  },

  "the thread takes a new message"({ turns, thread }) {
    expect(turns.at(-1).terminal).toMatchObject({ type: "RUN_FINISHED" });
    expect([turns.at(-1).outcome, thread.status]).toEqual(["success", "idle"]);
  },

  "the model has the history"({ turns, log }) {
    const history = turns.at(-1).requests.at(-1) ?? [];
    const prompts = history.filter(({ role, text }) => role === "user" && text.startsWith("Prompt "));
    expect(prompts.map(({ text }) => text)).toEqual(turns.map(({ prompt }) => prompt));
    const said = textsOf(eventsIn(log)).flatMap(({ text, stands }) => (stands ? [text] : []));
    const remembered = history.map(({ text }) => text).filter((text) => said.includes(text));
    expect(remembered).toEqual(said.slice(0, -1));
  },
};

/** The assistant's messages. One `stands` if the model went on from it to a call or to the end of its turn. */
function textsOf(events) {
  const texts = [];
  let last;
  for (const { type, delta, outcome } of events) {
    if (type === "TEXT_MESSAGE_START") last = texts[texts.push({ text: "" }) - 1];
    if (type === "TEXT_MESSAGE_CONTENT") last.text += delta;
    const wentOn = type === "TOOL_CALL_START" || (type === "RUN_FINISHED" && outcome?.type !== "cancelled");
    if (last?.text.endsWith("its end.") && wentOn) last.stands = true;
    if (isTerminal({ type })) last = undefined;
  }
  return texts.filter(({ text }) => isAnswer(text));
}

/** With no turn under way there is the server, one Codex with its script host, and the shell that would reap them. */
export async function expectNoProcessLeft(site, patienceMs = 10_000) {
  const strays = () => {
    const all = site.processes();
    const child = (parent, matches) => all.find((one) => one.parent === parent?.pid && matches(one.args));
    const server = all.find(({ pid }) => pid === site.server.pid);
    const codex = child(server, (args) => args[1] === "app-server");
    const reaper = child(server, (args) => args[3] === "reaper" && Number(args[4]) === codex?.pid);
    const host = child(codex, (args) => args[0].endsWith("code-mode-host"));
    return all.filter((one) => ![server, codex, reaper, host].includes(one));
  };
  await until("", () => strays().length === 0, patienceMs).catch(() => {
    expect(strays().map(({ args }) => args.join(" ").slice(0, 200))).toEqual([]);
  });
}
