import { type Event, EventType, type Message, type UserMessage } from "@ag-ui/core";
import { toFailure } from "@codex-ag-ui/core";
import { Observable, type OperatorFunction } from "rxjs";
import { CUT_SHORT, lineDecoder, SkippedLine, type StreamDecoder, type TimedEvent } from "../contract/decoder.ts";
import type { Outcome, TurnEvent } from "../contract/events.ts";
import { ClientView } from "./client-view.ts";
import { hasImages, withinLimit } from "./images.ts";
import { Run } from "./run.ts";
import { TurnWriter } from "./turn-writer.ts";

export interface TranslateOptions {
  /** Default: the source's own id for its thread. */
  threadId?: string;
  /** The id of the first run, by default `run`. Later turns get `<runId>-2` and so on. Message ids derive from it. */
  runId?: string;
  /** What the client holds already. Given this, a message cut by a retry is taken back by a MESSAGES_SNAPSHOT. */
  messages?: readonly Message[];
  /** Also pass every source event on as RAW. */
  rawEvents?: boolean;
  /** Told of what is left out and is no part of the conversation, such as a line from stderr. */
  onWarning?: (message: string) => void;
}

/** What a source may say between two turns, and what is therefore kept for the next. */
const BETWEEN_TURNS = new Set<TurnEvent["type"]>(["raw", "notice", "metadata", "thread", "summary"]);
const MAX_HELD = 1000;

/** What shows that a turn is under way, even if its start was not seen. */
const OPENS_A_TURN = new Set<TurnEvent["type"]>([
  "turn-started",
  "user",
  "text",
  "text-done",
  "reasoning",
  "reasoning-done",
  "tool-started",
  "plan",
  "subagent-started",
]);

/** Writes each turn as one run. Whatever comes in, at least one run comes out, and every run is whole. */
export function toAgUi({ runId = "run", messages, ...options }: TranslateOptions): OperatorFunction<TimedEvent, Event> {
  return (source) =>
    new Observable((subscriber) => {
      const view = messages && new ClientView(messages);
      const held: TurnEvent[] = [];
      let runs = 0;
      let open: { run: Run; writer: TurnWriter; users: Set<string> } | undefined;

      let sourceThreadId = "thread";
      let timestamp: number | undefined;

      const begin = (prompt?: UserMessage["content"]) => {
        const id = ++runs === 1 ? runId : `${runId}-${runs}`;
        const ids = { threadId: options.threadId ?? sourceThreadId, runId: id };
        const input = prompt && {
          ...ids,
          messages: [{ id: `${id}.prompt`, role: "user" as const, content: prompt }],
          tools: [],
          context: [],
        };
        const run = new Run(ids, (bare) => {
          const event = input && bare.type === EventType.RUN_STARTED ? { ...bare, input } : bare;
          if (event !== bare) view?.follow(event);
          subscriber.next(timestamp === undefined ? event : { ...event, timestamp });
        });
        const writer = new TurnWriter(`${id}.m`, run, view);
        for (const event of held.splice(0)) writer.write(event);
        return { run, writer, users: new Set<string>() };
      };
      const end = (outcome: Outcome) => {
        const { run, writer } = open ?? begin();
        open = undefined;
        writer.close(outcome);
        if (writer.messages.summary) held.push({ type: "summary", text: writer.messages.summary });
        run.end(outcome);
      };
      const write = (event: TimedEvent) => {
        timestamp = event.at ?? timestamp;
        if (event.type === "turn-started" || event.type === "thread")
          sourceThreadId = event.thread?.id ?? sourceThreadId;
        if (event.type === "turn-ended") {
          if (open || runs === 0 || event.outcome.status === "failed") end(event.outcome);
          return;
        }
        if (!open && event.type === "user" && event.agent === undefined && hasImages(event.content)) {
          // TEXT_MESSAGE_* carries only text. The input of a run is the one place for a whole user message.
          open = begin(withinLimit(event.content));
          open.users.add(event.id);
        }
        if (OPENS_A_TURN.has(event.type)) open ??= begin();
        if (!open) {
          if (BETWEEN_TURNS.has(event.type) && held.length < MAX_HELD) held.push(event);
        } else if (event.type === "user") {
          if (!open.users.has(event.id)) open.writer.write({ ...event, id: open.writer.newId() });
          open.users.add(event.id);
        } else if (event.type !== "request") {
          open.writer.write(event);
        } else if (event.request.kind !== "tool") {
          // Whoever runs the agent answers it. The stream only shows that it asked.
          open.writer.write({ type: "notice", kind: "approval", message: event.request.message, agent: event.agent });
        }
      };

      return source.subscribe({
        next: write,
        error(error) {
          end({ status: "failed", ...toFailure(error) });
          subscriber.complete();
        },
        complete() {
          if (open || runs === 0) end(CUT_SHORT);
          subscriber.complete();
        },
      });
    });
}

/** Builds the public operator of one wire format. */
export function translator(source: string, createDecoder: () => StreamDecoder) {
  return (options: TranslateOptions = {}): OperatorFunction<unknown, Event> =>
    (messages) =>
      new Observable<TimedEvent>((subscriber) => {
        const decoder = createDecoder();
        const decode = lineDecoder(decoder, options.rawEvents ? source : undefined);
        const send = (events: TimedEvent[] = []) => {
          for (const event of events) subscriber.next(event);
        };
        return messages.subscribe({
          next(message) {
            if (message instanceof SkippedLine) options.onWarning?.(message.warning);
            else send(decode(message));
          },
          error(error) {
            send(decoder.end?.());
            subscriber.error(error);
          },
          complete() {
            send(decoder.end?.());
            subscriber.complete();
          },
        });
      }).pipe(toAgUi(options));
}
