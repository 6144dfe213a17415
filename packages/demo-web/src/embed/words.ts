import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("embed", {
  newThread: "New conversation",
  close: "Close chat",
  conversations: "Your conversations",
  conversationsUnread: "Your conversations, with new answers",
  untitled: "Untitled conversation",
  unread: "New answer",
  none: "You have no conversations yet.",
  older: "Show older conversations",
  failed: "That did not work. Please try again.",
  tryAgain: "Try again",
  delete: "Delete",
  deleteNamed: "Delete {title}",
  deleteQuestion: "Delete this conversation?",
  helpful: "Helpful",
  notHelpful: "Not helpful",
  comment: "What was wrong? (optional)",
  sendComment: "Send feedback",
  thanks: "Thank you for your feedback.",
});
