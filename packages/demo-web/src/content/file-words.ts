import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("file", {
  download: "Download",
  opening: "Opening the file",
  noPreview: "This file cannot be shown here. Download it to open it.",
  partly: "Lines {first} to {last} of {all}. Download the file to see the rest.",
  empty: "This file is empty.",
  missing: "This file is not in the conversation's folder.",
  forbidden: "You cannot open this agent's files.",
  tooLarge: "This file is too large to download.",
  failed: "The file could not be fetched. Try again.",
});
