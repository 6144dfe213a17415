/** The words that are needed before the chat has loaded, and so without React's `wordList`. */
export const FRAME_WORDS = {
  prefix: "frame",
  english: {
    name: "Chat",
    unread: { one: "{heading}: {count} new answer", other: "{heading}: {count} new answers" },
    notLoaded: "The chat could not be loaded. Check your connection, and reload the page.",
  },
} as const;
