import { type Outcome, type TurnEvent, warning } from "./events.ts";

/** Stands in the stream for a line that could not be read. */
export class SkippedLine {
  readonly warning: string;
  /** Absent if it was too long to keep. */
  readonly text: string | undefined;

  constructor(warning: string, text?: string) {
    this.warning = warning;
    this.text = text;
  }
}

/** Turns one source message into events. It may keep state between messages, does no I/O and never throws. */
export type Decoder = (message: unknown) => TurnEvent[];

export const CUT_SHORT: Outcome = {
  status: "failed",
  code: "stream_ended",
  message: "The stream ended before its turn did.",
};

/** `at`: when it happened, in milliseconds, if the source says. It becomes the `timestamp` of the AG-UI events. */
export type TimedEvent = TurnEvent & { at?: number };

/** A decoder that may hold events back, and gives them up when its source has ended. */
export type StreamDecoder = ((message: unknown) => TimedEvent[]) & { end?: () => TimedEvent[] };

/** Adds what all formats share: a warning for a line that was skipped and, given a `source`, the raw event. */
export function lineDecoder(decode: Decoder, source?: string): Decoder {
  return (message) => {
    if (message instanceof SkippedLine) return [warning(message.warning)];
    return source === undefined ? decode(message) : [{ type: "raw", source, event: message }, ...decode(message)];
  };
}
