import { messageOf } from "@codex-ag-ui/core";
import type { TimedEvent } from "../../contract/decoder.ts";
import type { Outcome } from "../../contract/events.ts";
import { decodeAll, fileChunks, readLines } from "../lines.ts";
import { sessionDecoder } from "./decode.ts";
import type { SessionFolder } from "./folder.ts";

type Events = AsyncIterable<TimedEvent[]>;

/** Puts all that a sub-agent did, from its own file, right after its start. */
export function withSubagents(events: Events, folder: SessionFolder, warn?: (message: string) => void): Events {
  /** Each file is read once, whatever the files say of each other. */
  const read = new Set<string>();

  async function* nested(source: Events): Events {
    for await (const some of source) {
      let from = 0;
      for (const [index, event] of some.entries()) {
        if (event.type !== "subagent-started") continue;
        if (read.has(event.id)) {
          // Its file has told of this later task too. What is said in the name of one that has ended is ignored.
          yield some.slice(from, index);
          from = index + 1;
          continue;
        }
        const file = await folder.file(event.id);
        if (file === undefined) continue;
        read.add(event.id);
        yield some.slice(from, index + 1);
        from = index + 1;
        try {
          yield* nested(workOf(event.id, file));
        } catch (error) {
          warn?.(`The sub-agent in ${file} is not shown in full. ${messageOf(error)}`);
        }
      }
      yield some.slice(from);
    }
  }

  return nested(events);
}

/** All of a sub-agent's turns, as one task. They keep the time of its start, so that times never run backwards. */
async function* workOf(agent: string, file: string): Events {
  const decode = sessionDecoder({ nested: true });
  let outcome: Outcome | undefined;
  let turn = 0;
  const own = (id: string) => `${agent}/${turn}/${id}`;

  const attribute = ({ at: _, ...event }: TimedEvent): TimedEvent[] => {
    switch (event.type) {
      case "turn-started":
        turn++;
        outcome = undefined;
        return [];
      case "turn-ended":
        outcome = event.outcome;
        return [];
      case "thread":
      case "user":
        return [];
      case "subagent-started":
        return [{ ...event, agent, toolCallId: event.toolCallId && own(event.toolCallId) }];
      case "subagent-ended":
        return [event];
      default:
        return [{ ...event, agent: event.agent ?? agent, ...("id" in event && { id: own(event.id) }) }];
    }
  };

  for await (const events of decodeAll(readLines(fileChunks(file)), { decode, end: decode.end })) {
    yield events.flatMap(attribute);
  }
  if (outcome) yield [{ type: "subagent-ended", id: agent, outcome }];
}
