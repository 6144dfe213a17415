import { claudeDecoder } from "./backends/claude/decode.ts";
import { appServerDecoder } from "./backends/codex/app-server/decode.ts";
import { execDecoder } from "./backends/codex/exec/decode.ts";
import { geminiDecoder } from "./backends/gemini/decode.ts";
import { sessionDecoder } from "./recordings/session/decode.ts";
import { translator } from "./to-ag-ui/operator.ts";

export type {
  ArchiveQuery,
  CommitRequest,
  Committed,
  DiffQuery,
  RevertConflict,
  RevertRequest,
  ThreadDiff,
  ThreadLink,
  TreeEntry,
  TreePage,
  TreeQuery,
  Workspace,
  WrittenFile,
} from "@codex-ag-ui/core";
export { BridgeError, type Failure } from "@codex-ag-ui/core";
export type * from "@codex-ag-ui/core/apps";
export type * from "@codex-ag-ui/core/payloads";
export { AcpAgent, type AcpAgentOptions } from "./backends/acp/agent.ts";
export { ClaudeAgent } from "./backends/claude/agent.ts";
export type { ClaudeAgentOptions } from "./backends/claude/options.ts";
export { CodexAgent } from "./backends/codex/agent.ts";
export type { CodexAgentOptions } from "./backends/codex/options.ts";
export { GeminiAgent } from "./backends/gemini/agent.ts";
export type { GeminiAgentOptions } from "./backends/gemini/options.ts";
export { CodingAgent, type Readiness } from "./coding-agent.ts";
export { SkippedLine } from "./contract/decoder.ts";
export type { GitSource } from "./contract/git.ts";
export type { HostTool, ToolContext } from "./contract/host-tool.ts";
export type { AgentOptions, ApprovalCallback, ApprovalRequest, StatePrediction } from "./contract/options.ts";
export type { McpServer } from "./contract/provisions.ts";
export type { ServiceOptions } from "./contract/services.ts";
export { jsonLines } from "./json-lines/read.ts";
export { readRecording } from "./recordings/read.ts";
export type { ThreadHandle } from "./thread/handle.ts";
export type { Spent } from "./thread/meter.ts";
export type { RunHooks } from "./thread/thread.ts";
export type { TranslateOptions } from "./to-ag-ui/operator.ts";
export { removeAttachments } from "./workspace/local/attachments.ts";
export { removeWorkspace } from "./workspace/local/folders/removal.ts";
export type { FileContent, WorkspaceHandle } from "./workspace/workspace.ts";

/** Turns what `codex app-server` sends, one parsed message at a time, into AG-UI events. */
export const appServerToAgUi = translator("codex-app-server", appServerDecoder);

/** Turns the parsed lines of `codex exec --json` into AG-UI events. */
export const execToAgUi = translator("codex-exec", () => execDecoder());

/** Turns the parsed lines of `gemini --output-format stream-json` into AG-UI events. */
export const geminiToAgUi = translator("gemini", () => geminiDecoder());

/** Turns the parsed lines of `claude --print --output-format stream-json --verbose` into AG-UI events. */
export const claudeToAgUi = translator("claude", () => claudeDecoder());

/** Turns the parsed lines of one Codex session file into AG-UI events. */
export const sessionToAgUi = translator("codex-session", () => sessionDecoder({ live: true }));
