// What the server shares with the adapter beyond its public API. It resolves only from source: the server bundles it.

export { findCodex } from "./backends/codex/binary.ts";
export { within } from "./process/deadline.ts";
export { findSessions, type SessionFile } from "./recordings/session/find.ts";
export { makeScratch } from "./testing/scratch.ts";
export { linkAfterCut } from "./thread/link.ts";
export { isUserMessage, knownAs, overlapOf } from "./thread/match.ts";
export { runOptionsSchema } from "./thread/run-options.ts";
export { enqueueMerged } from "./to-ag-ui/merge.ts";
export { isTerminal } from "./to-ag-ui/run.ts";
export { toolResult } from "./to-ag-ui/tools.ts";
export { Transcript } from "./to-ag-ui/transcript.ts";
export { messageOf, parseOrThrow } from "./turn/error.ts";
export { MAX_PAYLOAD } from "./turn/limits.ts";
export { scrub } from "./turn/scrub.ts";
