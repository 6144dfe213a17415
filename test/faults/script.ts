import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { answersIn } from "../support/restarts.ts";
import { MODEL_FAULTS } from "./plan.ts";

export const TOOLS = [{ name: "pick", description: "Picks a colour.", parameters: { type: "object", properties: {} } }];

const CODES = { 429: "rate_limit_exceeded", 500: "server_error" };

/** More than the socket buffers of a stalled client take. */
const FLOOD = "flood ".repeat(1_000_000);

/** The model's side of every turn, and the commands that it asks for. */
export class Script {
  #turns = new Map();
  #cwd;
  #names = 0;

  constructor(cwd) {
    this.#cwd = cwd;
  }

  /** The turn is given `requests` and `commands`, and its fault `struck` if it is the model's. */
  expect(turn) {
    this.#turns.set(turn.prompt, Object.assign(turn, { requests: [], commands: [] }));
  }

  reply(request) {
    const { results, messages } = request;
    const answers = answersIn(request);
    const prompt = answers ? messages.findLast(({ text }) => this.#turns.has(text))?.text : request.prompt;
    const turn = this.#turns.get(prompt);
    if (!turn) return step.fail(400, `The script does not know the prompt "${prompt}".`);
    turn.requests.push(messages.map(({ role, text }) => ({ role, text: text.slice(0, 200) })));
    const { scenes, fault } = turn;
    const steps = [step.say(`Message ${++this.#names} comes word by word, up to its end.`, { delayMs: 5 })];
    if (answers) {
      // Its turn was dormant. It makes the approved call again, as it is told to, and then ends the turn.
      const approved = answers.filter(({ status }) => status === "approved" && results.length === 0);
      return [...steps, ...approved.map(({ details }) => shell(commandIn(details.command), "approved"))];
    }
    if (fault?.flood && results.length === 0) steps.unshift(step.think(FLOOD, { chunkSize: 60_000 }));
    if (results.length < scenes.length) steps.push(this.#call(turn, scenes[results.length]));

    if (!MODEL_FAULTS.includes(fault?.kind) || results.length < fault.reply || (turn.struck && !fault.lasts))
      return steps;
    // A retry that made a call would be a step forward, and Codex would never give up.
    const sound = steps.slice(0, turn.struck ? 0 : fault.step);
    turn.struck = true;
    const status = Number(fault.kind.split(" ")[1]);
    if (!status) return [...sound, step.cut("This one breaks")];
    // Once a stream has begun, only the failure's code tells what went wrong.
    return status === 401 ? step.fail(status) : [...sound, step.fail(status, undefined, CODES[status])];
  }

  #call(turn, scene) {
    if (scene === "tool") return step.tool("pick");
    const name = `c${++this.#names}`;
    turn.commands.push({ name, scene });
    return shell(name, scene);
  }

  fileOf(name, suffix) {
    return path.join(this.#cwd, `${name}.${suffix}`);
  }

  timesRun(name) {
    const file = this.fileOf(name, "runs");
    return existsSync(file) ? readFileSync(file, "utf8").split("\n").length - 1 : 0;
  }

  /** Lets the turn's commands end a little after they begin, until the returned function is called. */
  release(turn) {
    const timer = setInterval(() => {
      for (const command of turn.commands.filter(({ released }) => !released)) {
        command.released = command.begun;
        command.begun = this.timesRun(command.name) > 0;
        if (command.released) writeFileSync(this.fileOf(command.name, "free"), "");
      }
    }, 60);
    return () => clearInterval(timer);
  }
}

/** Each command notes that it ran, then lives until it is released, so one that nobody ends is still there to find. */
function shell(name, scene) {
  const command = `echo ran >> ${name}.runs; echo ${name}; until [ -e ${name}.free ]; do sleep 0.05; done`;
  return step.shell(command, { yieldMs: 30_000, ...(scene !== "command" && { escalate: "It needs approval." }) });
}

export const commandIn = (text) => /\b(c\d+)\.runs/.exec(text)?.[1];
