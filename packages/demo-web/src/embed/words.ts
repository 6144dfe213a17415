import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("embed", {
  heading: "Chat",
  newThread: "New thread",
  close: "Close chat",
});
