import { wordList } from "./word-list.ts";

export const useWords = wordList("controls", {
  copied: "Copied",
  cannotCopy: "The browser does not allow copying here",
  cancel: "Cancel",
});
