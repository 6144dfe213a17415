// The option `workspace.git`. Its values may come from a request, so none of them can pass for an option of git's.
import path from "node:path";
import { expandHome } from "@codex-ag-ui/core";
import { z } from "zod";

export interface Author {
  name: string;
  email: string;
}

/** What each workspace is a clone of. */
export interface GitSource {
  /** An `https`, `http`, `ssh`, `git` or `file` URL, `user@host:path`, or an absolute path. Its credentials stay on the server. */
  url: string;
  /** A branch, a tag or a commit's full hash. Default: the repository's default branch. */
  ref?: string;
  /** Whose the commits are. Default: the `name` and `email` among the user's claims. */
  author?: Author;
}

const WITH_SCHEME = /^(https?|ssh|git|file):\/\//;
const LIKE_SCP = /^(\w[\w.-]*@)?\w[\w.-]+:(?![:-]|\/\/)./;

/** What `git check-ref-format` refuses, and what would mean more in a refspec or on a command line. */
const NO_REF = /[\p{Cc}\s~^:?*[\\]|\.\.|@\{|^[-+/.]|\/[/.]|[/.]$|\.lock(\/|$)|^@$/u;

function isRepositoryUrl(url: string): boolean {
  if (/\p{Cc}/u.test(url)) return false;
  if (!WITH_SCHEME.test(url)) return LIKE_SCP.test(url) || path.isAbsolute(expandHome(url));
  if (!URL.canParse(url)) return false;
  const { protocol, hostname, password, search, hash } = new URL(url);
  return !hostname.startsWith("-") && search + hash === "" && (password === "" || protocol.startsWith("http"));
}

const EXPECTED_URL =
  "expected an https, http, ssh, git or file URL with no query, user@host:path, or an absolute path. " +
  "Only an http(s) URL can have a password, which must be percent-encoded";

export const gitSource = z.strictObject({
  url: z.string().max(8192).refine(isRepositoryUrl, EXPECTED_URL),
  ref: z
    .string()
    .min(1)
    .max(250)
    .refine((ref) => !NO_REF.test(ref), "expected the name of a branch or a tag, or a commit's hash")
    .optional(),
  author: z.strictObject({ name: z.string(), email: z.string() }).optional(),
}) satisfies z.ZodType<GitSource>;
