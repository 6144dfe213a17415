import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("content", {
  copyCode: "Copy code",
  diagram: "Diagram",
  showSource: "Show the source",
  plainText: "text",
  moreLines: { one: "Show {count} more line", other: "Show {count} more lines" },
  create: "Create",
  edit: "Edit",
  delete: "Delete",
  move: "Move",
  noLines: "No lines to show",
  filesChanged: { one: "{count} file changed", other: "{count} files changed" },
  image: "Image",
  done: "Done",
  toDo: "To do",
  earlierOutput: "Show earlier output",
});
