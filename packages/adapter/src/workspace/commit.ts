// A commit from start to end: the workspace makes it, and the server pushes it.
import { homedir } from "node:os";
import {
  BridgeError,
  type CommitRequest,
  type Committed,
  commitRequest,
  isOperator,
  messageOf,
  parseOrThrow,
  type User,
} from "@codex-ag-ui/core";
import { type Asking, askHost } from "../contract/callbacks.ts";
import { type Author, type GitSource, gitSource } from "../contract/git.ts";
import { noClone, ownBranch } from "./access.ts";
import type { Choosing } from "./choice.ts";
import { Git } from "./local/git.ts";
import { addressOf } from "./origin/address.ts";
import { lastOf, push } from "./origin/origin.ts";
import type { Tenant, ThreadFiles } from "./workspace.ts";

/** The thread can do nothing else while the host's function is asked. */
const ASK_MS = 30_000;

const ELSEWHERE = "The thread's folder is a clone of another repository than the one that it is given now.";

/** The commit is kept. Its `cause` has all that git has said, which may name the server's hosts and paths. */
class PushRefused extends BridgeError implements Committed {
  readonly commit: string;
  readonly branch: string;

  constructor({ commit, branch }: Committed, why: string, cause: string) {
    super("push_refused", `The commit is kept, but it was not pushed.\n${why}`, { cause });
    this.commit = commit;
    this.branch = branch;
  }
}

/** Makes the commit. The function that it gives does the push, if one was asked for, for which no turn has to wait. */
export async function commitFiles(
  { files, tenant, settings }: { files: ThreadFiles; tenant: Tenant; settings: Choosing },
  given: CommitRequest,
  asking: Asking,
): Promise<() => Promise<Committed>> {
  const request = parseOrThrow(commitRequest, given, "invalid_input", "request");
  const callback = settings.callbacks.get("workspace.git");
  if (!callback) throw noClone();
  const signal = AbortSignal.any([AbortSignal.timeout(ASK_MS), ...(asking.signal ? [asking.signal] : [])]);
  const source = await askHost("workspace.git", callback, gitSource, { ...asking, signal });
  const workspace = await files.locate();
  const author = await authorOf(tenant.user, source);
  const { isNew, commit, base } = workspace ? await files.recordCommit({ message: request.message, author }) : NOTHING;
  if (!workspace || commit === undefined || commit === base || !(isNew || request.push))
    throw new BridgeError("nothing_to_commit", "No file has changed since the last commit.");
  // Not the branch that the workspace names, which the agent or another machine has chosen.
  const branch = ownBranch(tenant.user.id, { ...workspace, key: tenant.name });
  const committed = { commit, branch };

  return async () => {
    if (!request.push) return committed;
    const { repository } = (workspace.executor ?? workspace).copy ?? {};
    if (repository !== addressOf(source.url).id) throw new PushRefused(committed, ELSEWHERE, ELSEWHERE);
    const delivery = { ...committed, base, pack: () => files.packHistory(commit, base), signal: asking.signal };
    const said = await push(source, settings.transfers, delivery).catch((error) => [messageOf(error)]);
    if (said) throw new PushRefused(committed, reasonFor(tenant.user, said), lastOf(said));
    // Without the note, the operator's folder is only kept when it need not be.
    await files.notePushed(commit).catch(() => {});
    return committed;
  };
}

const NOTHING = { isNew: false, commit: undefined, base: undefined };

/** A visitor is told what the repository has answered, and nothing of how the server reaches it. */
function reasonFor(user: User, said: string[]): string {
  const lines = isOperator(user) ? said : said.filter((line) => /^(remote:|! \[)/.test(line));
  const isBehind = said.some((line) => /^! \[rejected\].*\((fetch first|non-fast-forward)\)$/.test(line));
  if (isBehind) return "The repository's branch has commits that this one lacks, and a push is never forced.";
  return lastOf(lines) || "The repository could not be reached, or did not let the server in.";
}

async function authorOf(user: User, { author }: GitSource): Promise<Author> {
  const configured = (name: string) =>
    isOperator(user)
      ? Git.in(homedir())
          .text("config", "--global", "--includes", `user.${name}`)
          .catch(() => "")
      : "";
  const name = clean(author?.name) ?? clean(user.claims.name) ?? clean(await configured("name"));
  const email = clean(author?.email) ?? clean(user.claims.email) ?? clean(await configured("email"));
  const id = clean(user.id) ?? "user";
  return { name: name ?? id, email: email ?? (id.includes("@") ? id : `${id.replaceAll(" ", "-")}@users.invalid`) };
}

/** As git takes it, or nothing if it would not. */
function clean(value: unknown): string | undefined {
  const text =
    typeof value === "string"
      ? value
          .slice(0, 256)
          .replace(/[\p{Cc}<>]/gu, "")
          .trim()
      : "";
  return /[\p{L}\p{N}]/u.test(text) ? text : undefined;
}
