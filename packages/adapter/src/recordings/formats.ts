import { isObject } from "@codex-ag-ui/core";
import { claudeDecoder } from "../backends/claude/decode.ts";
import { execDecoder } from "../backends/codex/exec/decode.ts";
import { isSessionRecord } from "../backends/codex/session-file/records.ts";
import { geminiDecoder } from "../backends/gemini/decode.ts";
import type { StreamDecoder } from "../contract/decoder.ts";
import { type SessionContext, sessionDecoder } from "./session/decode.ts";
import { trafficDecoder } from "./traffic.ts";

interface Format {
  /** The `source` of its RAW events. */
  source: string;
  /** For people. */
  name: string;
  /** Whether a line can only be of this format. The first line that one format recognises decides. */
  recognises(line: Record<string, unknown>): boolean;
  decoder(context: SessionContext): StreamDecoder;
}

const matches = (pattern: RegExp, value: unknown) => typeof value === "string" && pattern.test(value);

export const FORMATS: Format[] = [
  {
    source: "codex-exec",
    name: "codex exec --json",
    recognises: ({ type }) => matches(/^(thread|turn|item)\.(started|updated|completed|failed)$/, type),
    decoder: () => execDecoder(),
  },
  {
    source: "codex-app-server",
    name: "codex app-server traffic",
    recognises: ({ method, result }) =>
      matches(/^(thread|turn|item)\//, method) || (isObject(result) && ("userAgent" in result || "thread" in result)),
    decoder: trafficDecoder,
  },
  { source: "codex-session", name: "a Codex session file", recognises: isSessionRecord, decoder: sessionDecoder },
  {
    source: "gemini",
    name: "Gemini CLI's stream-json",
    recognises: (line) =>
      (line.type === "init" && "session_id" in line) ||
      (matches(/^(message|tool_use|tool_result|error|result)$/, line.type) && "timestamp" in line && !("uuid" in line)),
    decoder: () => geminiDecoder(),
  },
  {
    source: "claude",
    name: "Claude Code's stream-json",
    recognises: (line) => matches(/^(system|assistant|user|stream_event|result)$/, line.type) && "session_id" in line,
    decoder: () => claudeDecoder(),
  },
];
