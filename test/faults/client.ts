import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { createParser } from "eventsource-parser";

const PATIENCE_MS = 90_000;

export const isTerminal = ({ type }) => type === "RUN_FINISHED" || type === "RUN_ERROR";

export async function until(what, condition, patienceMs = PATIENCE_MS) {
  for (const end = Date.now() + patienceMs; !(await condition()); await sleep(50)) {
    if (Date.now() > end) throw new Error(`Waited in vain for ${what}.`);
  }
}

/** A client of one thread that keeps all that it sees. It tries again only where a fault gives it cause. */
export class Client {
  threadId = randomUUID();
  /** `{runId, frames}` for each request that was taken, joined across reconnections. */
  streams = [];
  turns = [];
  /** The commands that it has approved. */
  approved = new Set();
  #site;

  constructor(site) {
    this.#site = site;
  }

  json(method, route = "") {
    return this.#site.json(method, `/threads/${this.threadId}${route}`);
  }

  /**
   * Starts a run and reads it to its end. `line.drop` is set while a connection is open, and reading waits for what
   * `line.onEvent` returns. Gives the terminal event, or nothing if the thread is busy and `line.mayBeBusy`.
   */
  async run(input, line = {}) {
    const stream = { runId: input.runId, frames: [] };
    for (let excused = this.#site.excused; ; ) {
      const abort = new AbortController();
      const timer = setTimeout(() => abort.abort(new Error(`The run ${input.runId} does not end.`)), PATIENCE_MS);
      line.drop = () => abort.abort("dropped");
      try {
        const response = await this.#connect(input, stream.frames.at(-1)?.id, abort.signal);
        if (response.status === 409 && line.mayBeBusy) return undefined;
        if (!response.ok) throw new Error(`HTTP ${response.status}: ${await response.text()}`);
        if (!this.streams.includes(stream)) this.streams.push(stream);
        for await (const frame of framesOf(response)) {
          stream.frames.push(frame);
          await line.onEvent?.(frame.event);
          if (isTerminal(frame.event)) return frame.event;
        }
        throw new Error(`The stream of the run ${input.runId} ended before the run did.`);
      } catch (error) {
        // Leaving the loop above throws if the connection is lost just as the terminal event is read.
        const last = stream.frames.at(-1)?.event;
        if (last && isTerminal(last)) return last;
        if (abort.signal.reason === "dropped") continue;
        if (abort.signal.aborted || excused === this.#site.outages) throw error;
        await this.#site.calm;
        excused = this.#site.excused;
      } finally {
        line.drop = undefined;
        clearTimeout(timer);
        abort.abort();
      }
    }
  }

  #connect(input, after, signal) {
    const { url } = this.#site;
    return after === undefined
      ? fetch(`${url}/agent`, { method: "POST", body: JSON.stringify(input), signal })
      : fetch(`${url}/threads/${this.threadId}/events`, { headers: { "last-event-id": String(after) }, signal });
  }
}

export async function* framesOf(response) {
  const frames = [];
  const parser = createParser({ onEvent: ({ id, data }) => frames.push({ id: id && +id, event: JSON.parse(data) }) });
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    parser.feed(text);
    yield* frames.splice(0);
  }
}
