import { wordList } from "../../controls/word-list.ts";

export const useWords = wordList("apps", {
  title: "App from {server}",
  failed: "The app could not be shown.",
  tryAgain: "Try again",
  asks: "Asked by the app",
  sendMessage: "Send this message?",
  send: "Send",
  openLink: "Open this link?",
  open: "Open",
});
