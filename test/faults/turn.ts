import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { resolved, toolMessage, userMessage } from "../support/chat.ts";
import { until } from "./client.ts";
import { SITE_FAULTS } from "./plan.ts";
import { commandIn, TOOLS } from "./script.ts";

const isDelta = ({ type }) => /_(CONTENT|ARGS)$|^(ACTIVITY|REASONING)_/.test(type);

/** One planned turn, as a person would take it: the prompt, then each answer, with the fault somewhere on the way. */
export class Turn {
  /** Whether its fault came to pass. Another may end the turn first. */
  struck = false;
  #site;
  #client;
  #moments = 0;
  #striking;
  #stalled;
  /** What to do to the next connection, for a fault that came between two. */
  #owed;
  #line = { onEvent: (event) => this.#see(event) };
  #runId;
  #onStarted;

  constructor(site, client, plan) {
    Object.assign(this, plan, { plan, prompt: `Prompt ${client.turns.length + 1} of ${client.threadId}` });
    // A change of model would make Codex compact the history.
    this.toolStyle = client.turns[0]?.toolStyle ?? plan.toolStyle;
    this.#site = site;
    this.#client = client;
    client.turns.push(this);
    site.script.expect(this);
  }

  async play() {
    let input = await this.#input([userMessage(this.prompt)]);
    for (let runs = 0; input; runs++) {
      const stopReleasing = this.#site.script.release(this);
      const twice = runs === 1 && this.fault?.kind === "resume twice";
      this.terminal = await (twice ? this.#runTwice(input) : this.#run(input)).finally(stopReleasing);
      input = await this.#answer(this.terminal.outcome ?? {});
    }
    await this.#striking;
  }

  /** `success`, `cancelled`, or the error's code. */
  get outcome() {
    return this.terminal.code ?? this.terminal.outcome?.type ?? "success";
  }

  #run(input) {
    const running = this.#client.run(input, this.#line);
    this.#moment();
    return running;
  }

  async #answer({ interrupts = [], pendingToolCallIds = [] }) {
    if (interrupts.length + pendingToolCallIds.length === 0) return undefined;
    await sleep(this.answersAfterMs);
    if (interrupts.length === 0) return this.#input(pendingToolCallIds.map((id) => toolMessage({ id }, "Green.")));
    const answers = interrupts.map(({ message }) => {
      const { name, scene } = this.commands.find(({ name }) => name === commandIn(message));
      if (scene === "approved") this.#client.approved.add(name);
      return { approved: scene === "approved" };
    });
    return { ...(await this.#input([])), resume: resolved(interrupts, ...answers) };
  }

  async #input(news) {
    const earlier = this.sends === "transcript" ? ((await this.#client.json("GET")).body.messages ?? []) : [];
    const bridge = { onDisconnect: this.onDisconnect, ...(this.toolStyle === "direct" && { model: "gpt-5.5" }) };
    const { threadId } = this.#client;
    return { threadId, runId: randomUUID(), messages: [...earlier, ...news], tools: TOOLS, forwardedProps: { bridge } };
  }

  async #see(event) {
    if (event.type === "RUN_STARTED") {
      this.#runId = event.runId;
      this.#onStarted?.();
    }
    if (!isDelta(event)) this.#moment();
    const owed = this.#owed;
    this.#owed = undefined;
    owed?.();
    await this.#stalled;
  }

  #moment() {
    if (++this.#moments !== this.fault?.moment) return;
    const { delayMs } = this.fault;
    this.#striking = delayMs > 0 ? sleep(delayMs).then(() => this.#strike()) : this.#strike();
    // It is awaited when the turn is over.
    this.#striking.catch(() => {});
  }

  async #strike() {
    const { kind } = this.fault;
    if (SITE_FAULTS.includes(kind)) this.struck = await this.#site.strike(this.fault);
    else if (kind === "stop twice") await this.#stopTwice();
    else if (kind === "drop the client" && this.#line.drop) this.#drop();
    else this.#owed = () => (kind === "drop the client" ? this.#drop() : this.#stall());
  }

  #drop() {
    this.struck = true;
    this.#line.drop();
  }

  /** The run must get to its end with nobody reading. */
  #stall() {
    this.struck = true;
    this.#stalled = until("a run whose client has stalled", async () => {
      // The list, since reading a flooded thread again and again would be a load of its own.
      const { threads } = (await this.#site.json("GET", "/threads?limit=20")).body;
      return threads.find(({ id }) => id === this.#client.threadId).status !== "running";
    }).then(() => (this.#stalled = undefined));
  }

  async #stopTwice() {
    const route = `/runs/${this.#runId}/cancel`;
    const stop = () => this.#client.json("POST", route);
    const answers = await Promise.all([stop(), sleep(this.fault.gapMs).then(stop)]);
    const refused = answers.find(({ status }) => status !== 200);
    if (refused) throw new Error(`Stop was refused with ${refused.status} ${refused.code}.`);
    this.struck = true;
  }

  /** The second answer comes with the first, during its run, or after it. Only the first may count. */
  async #runTwice(input) {
    const { as, delayMs } = this.fault;
    const started = new Promise((resolve) => (this.#onStarted = resolve));
    const first = this.#run(input);
    const twin = as === "same run" ? input : { ...structuredClone(input), runId: randomUUID() };
    if (as === "other answer") for (const { payload } of twin.resume ?? []) payload.approved = !payload.approved;
    if (as !== "same run") await Promise.race(as === "later run" ? [first] : [first, started]);
    const second = sleep(delayMs).then(() => this.#client.run(twin, { mayBeBusy: as !== "same run" }));
    this.struck = true;
    return (await Promise.all([first, second]))[0];
  }
}
