import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("problem", {
  notLoggedIn: "Log in to use this agent",
  notInstalled: "This agent is not installed",
  signedOut: "You are not signed in",
  signedOutAdvice: "Reload the page to sign in again.",
  connectionLost: "The connection was lost",
  connectionLostAdvice: "Check your network, and that the server is running.",
  rateLimited: "Too many requests",
  usageLimit: "The usage limit is reached",
  threadTooLong: "This thread is too long for the model",
  blocked: "The message was blocked",
  tooLarge: "That is too much at once",
  busy: "This thread is busy in another window",
});
