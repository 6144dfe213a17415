import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("workspace", {
  preparing: "Preparing the files",
  ready: "The files are ready",
});
