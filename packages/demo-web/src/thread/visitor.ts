import { parseFields, textOr } from "./json.ts";

const VISITOR = "visitor:";

/** Who a token stands for. It only keeps people's chats apart in the browser: the server checks the signature. */
export function userOf(token: string | undefined): string {
  if (!token) return "nobody";
  try {
    const payload = String(token).split(".")[1] ?? "";
    const subject = textOr(parseFields(atob(payload.replaceAll("-", "+").replaceAll("_", "/")))?.sub);
    if (subject) return VISITOR + subject;
  } catch {
    // Not a JWT.
  }
  return "operator";
}

export const isVisitor = (user: string): boolean => user.startsWith(VISITOR);
