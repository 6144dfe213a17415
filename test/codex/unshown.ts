// What Codex can send and the bridge passes over, by the reason why nobody needs it.
// Add to these only after deciding that a person need not see the new thing.

export const UNSHOWN_ITEMS = {
  "It repeats the reason of a stop hook, which hook/completed has given.": "hookPrompt",
  "It echoes the toolOutput of a turn/start, which the bridge never sends.": "functionCallOutput",
};

export const UNSHOWN_NOTIFICATIONS = {
  "It answers or confirms a request that the bridge never makes, or whose response says as much.": `
    account/gatewayOAuth/changed account/login/completed account/updated command/exec/outputDelta
    externalAgentConfig/import/completed externalAgentConfig/import/progress fs/changed fuzzyFileSearch/sessionCompleted
    fuzzyFileSearch/sessionUpdated mcpServer/event/stream/notification mcpServer/oauthLogin/completed process/exited
    process/outputDelta thread/closed thread/prediction/updated
    thread/reverted thread/sample/textDelta thread/search/partial thread/settings/updated windowsSandbox/setupCompleted`,
  "It is about voice, which the bridge never starts.": `
    thread/realtime/closed thread/realtime/error thread/realtime/item/completed thread/realtime/item/started
    thread/realtime/item/transcript/delta thread/realtime/itemAdded thread/realtime/outputAudio/delta thread/realtime/sdp
    thread/realtime/started thread/realtime/transcript/delta thread/realtime/transcript/done`,
  "It keeps the lists of Codex's own apps up to date. The server has its own.": `
    app/list/updated project/changed remoteControl/status/changed skills/changed thread/archived thread/attachment/updated
    thread/deleted thread/name/updated thread/project/updated thread/queue/changed thread/readState/changed
    thread/section/changed thread/unarchived`,
  "It tells of progress toward an end that is shown. It still counts as progress for idleTimeoutMs.": `
    autoApprovalReview/strictReviewRequired item/autoApprovalReview/started item/fileChange/outputDelta
    item/fileChange/patchUpdated item/mcpToolCall/progress model/safetyBuffering/updated`,
  "Another message says the same: a turn's start and end, the next delta, or the compaction's item.": `
    item/reasoning/summaryPartAdded modelProvider/authRecoveryCompleted thread/compacted thread/status/changed`,
  "It is about remote environments. The bridge attaches none, and a command that needs one fails in sight.": `
    thread/environment/connected thread/environment/disconnected`,
  "It is data for OpenAI's own apps, with no text. A refusal or a change of model that follows is shown.": `
    model/verification turn/moderationMetadata`,
};

export const namesIn = (table) => Object.values(table).flatMap((names) => names.trim().split(/\s+/));
