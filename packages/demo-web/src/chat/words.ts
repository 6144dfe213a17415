import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("chat", {
  working: "The agent is working.",
  stopped: "The agent has stopped.",
  asking: "The agent needs your answer.",
  finished: "The agent has finished.",
  conversation: "Conversation",
  loading: "Loading",
  greeting: "How can I help?",
  codingGreeting: "What shall we build?",
  placeholder: "Ask anything",
  planPlaceholder: "Describe what to plan",
  implementPlan: "Implement the plan.",
  jump: "Jump to the latest",
  reconnecting: "Reconnecting. The agent carries on meanwhile.",
  unavailable: "The agent is not available",
  drop: "Drop files to attach them",
  checkAgain: "Check again",
  suggestions: "Suggestions",
  tokens: "{input} tokens in, {output} out",
  tokenDetails: "Last turn: {cached} cached, {reasoning} for reasoning",
  share: "{percent}% of {of}",
  context: "context",
  contextDetails: "{used} of {all} tokens are in use",
  rateLimit: "rate limit",
  dayLimit: "{count}-day limit",
  hourLimit: "{count}-hour limit",
  minuteLimit: "{count}-minute limit",
  resets: "Resets {time}",
});

export type Say = ReturnType<typeof useWords>;
