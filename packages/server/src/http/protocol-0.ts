import { toProtocol0 } from "@codex-ag-ui/core/protocol-0";
import { z } from "zod";

export const runQuery = z.object({ protocol: z.enum(["0", "1"]).optional() });

const DATA = "data: ";

/** Whole SSE frames, with each event as the clients before 1.0 accept it. */
export const framesInProtocol0 = (frames: string): string =>
  frames
    .split("\n")
    .map((line) =>
      line.startsWith(DATA) ? DATA + JSON.stringify(toProtocol0(JSON.parse(line.slice(DATA.length)))) : line,
    )
    .join("\n");
