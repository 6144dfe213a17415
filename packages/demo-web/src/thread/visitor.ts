import { parseFields, textOr } from "./json.ts";

const VISITOR = "visitor:";
const OPERATOR = "operator";
export const NOBODY = "nobody";

/** Who a token stands for. It only keeps people's chats apart in the browser: the server checks the signature. */
export function userOf(token: string | undefined): string {
  if (!token) return NOBODY;
  try {
    const payload = String(token).split(".")[1] ?? "";
    const subject = textOr(parseFields(atob(payload.replaceAll("-", "+").replaceAll("_", "/")))?.sub);
    if (subject) return VISITOR + subject;
  } catch {
    // Not a JWT.
  }
  return OPERATOR;
}

export const isVisitor = (user: string): boolean => user.startsWith(VISITOR);

/** From the `userId` that the server gives. */
export const userWithId = (id: string | null): string => (id === null ? NOBODY : id === OPERATOR ? id : VISITOR + id);

/** A visitor's `userId`. Empty for anyone else. */
export const idOf = (user: string): string => (isVisitor(user) ? user.slice(VISITOR.length) : "");
