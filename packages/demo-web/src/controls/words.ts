import { wordList } from "./word-list.ts";

export const useWords = wordList("controls", {
  copied: "Copied",
  cannotCopy: "The browser does not allow copying here",
  notLoaded: "This part could not be loaded. Check your connection, and reload the page.",
  cancel: "Cancel",
  close: "Close",
});
