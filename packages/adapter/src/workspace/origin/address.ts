// Takes the credentials out of a repository's URL. Git gets them in variables, since anybody can read its arguments.
import { createHash } from "node:crypto";
import { unescape as unescapeQuery } from "node:querystring";
import { expandHome } from "@codex-ag-ui/core";
import type { Environment } from "../../child-process/environment.ts";

const HELPER = `!f() { printf 'username=%s\\npassword=%s\\n' "$CODEX_AG_UI_GIT_USER" "$CODEX_AG_UI_GIT_PASSWORD"; }; f`;

export interface Address {
  /** With no credentials. */
  url: string;
  /** The same whatever the credentials are. */
  id: string;
  /** For the clone's folder. */
  name: string;
  /** What git needs to log in, in order. */
  settings: [name: string, value: string][];
  variables: Environment;
  secrets: string[];
}

export function addressOf(given: string): Address {
  const parsed = /^https?:\/\//.test(given) ? new URL(given) : undefined;
  const url = parsed ? parsed.origin + parsed.pathname : expandHome(given);
  const id = createHash("sha256").update(url).digest("hex").slice(0, 16);
  const name = /(\w[\w.-]{0,99}?)(\/?\.git)?\/*$/.exec(url.slice(-200))?.[1] ?? "repository";
  if (!parsed?.username && !parsed?.password) return { url, id, name, settings: [], variables: {}, secrets: [] };

  const user = decoded(parsed.username);
  const password = decoded(parsed.password);
  return {
    url,
    id,
    name,
    // The first keeps the operator's own helpers from storing them. The second answers no host that git is redirected to.
    settings: [
      ["credential.helper", ""],
      [`credential.${parsed.origin}.helper`, HELPER],
    ],
    variables: { CODEX_AG_UI_GIT_USER: user, CODEX_AG_UI_GIT_PASSWORD: password },
    // With no password, the user's name is the token.
    secrets: [
      password || user,
      parsed.password || parsed.username,
      Buffer.from(`${user}:${password}`).toString("base64"),
    ],
  };
}

/** A line break would begin another field of what the helper tells git. */
const decoded = (text: string) => unescapeQuery(text).replace(/\p{Cc}/gu, "");
