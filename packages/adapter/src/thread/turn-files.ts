import type { ContentPart, Message } from "@ag-ui/core";
import { type Failure, isUserMessage, type KnownMessage, knownAs, type Workspace } from "@codex-ag-ui/core";
import type { Backend, HistoryItem, Turn, TurnRequest } from "../contract/backend.ts";
import { DELEGATE_TOOL } from "../delegation/tool.ts";
import { inlineData } from "../to-ag-ui/images.ts";
import type { Preparation, Reverted, ThreadFiles } from "../workspace/workspace.ts";
import { checkAhead, filenameOf, isReadable, type Saved } from "./content.ts";
import { acceptsImages, type RunRequest } from "./turn-start.ts";
import { type PausableTurn, watched } from "./watched-turn.ts";

const MAX_PER_MESSAGE = 100;
const MAX_NAMED = 100;

const EXTENSIONS: Record<string, string> = { mpeg: "mp3", "octet-stream": "bin" };

type Host = { backend: Backend; files: ThreadFiles } & Pick<Backend, "startTurn">;

/** What a turn asks of its thread's files: a folder, a place for attachments, and checkpoints. */
export class TurnFiles {
  readonly #host: Host;
  readonly #files: ThreadFiles;
  readonly #request: RunRequest;
  /** Set once it is ready, if the agent has one of ours. */
  #workspace: Workspace | undefined;
  #executor: TurnRequest["executor"];
  #reverted: Reverted | undefined;

  constructor(host: Host, request: RunRequest) {
    this.#host = host;
    this.#files = host.files;
    this.#request = request;
  }

  /** The user message that its checkpoints are filed under, and the folder that they are of. */
  get origin(): { prompt: KnownMessage | undefined; folder: string | undefined } {
    const last = this.#request.conversation.findLast(isUserMessage);
    return { prompt: this.#request.prompt ?? (last && knownAs(last)), folder: this.#workspace?.folder };
  }

  async open(preparation: Preparation): Promise<Workspace | undefined> {
    this.#workspace = await this.#files.open(preparation);
    this.#executor = await this.#files.executor?.();
    this.#reverted = await this.#files.lastReverted();
    return this.#workspace;
  }

  /** Checks what is attached to these messages, and saves the users' files. Never rejects: it says why one was not saved. */
  async save(messages: readonly Message[]): Promise<Saved> {
    await checkAhead(messages);
    const saved: Saved = new Map();
    if (!this.#workspace) return saved;
    for (const { id: messageId, content } of messages.filter(isUserMessage)) {
      const files = typeof content === "string" ? [] : content.flatMap((part) => this.#fileIn(part) ?? []);
      for (const [index, { part, ...file }] of files.entries()) {
        const tooMany = index >= MAX_PER_MESSAGE && `a message may bring at most ${MAX_PER_MESSAGE} files`;
        // An error's text would name the server's folders.
        const failed = ({ code }: NodeJS.ErrnoException) => `it could not be saved (${code})`;
        saved.set(part, tooMany || (await this.#files.attach({ messageId, ...file }).catch(failed)));
      }
    }
    return saved;
  }

  /** The backend's own `startTurn`. Its first checkpoint is taken while the model thinks, so it never waits for that. */
  startTurn(request: TurnRequest, onFailure: (failure: Failure) => void): Turn | PausableTurn {
    if (!this.#workspace) return this.#host.startTurn(request);
    const reverted = this.#reverted;
    // The model is told again after a rewind, and in a new backend thread.
    const knows = !reverted || (reverted.told && request.thread && request.rewindTo === undefined);
    const history = knows ? request.history : [...request.history, tell(reverted)];
    const turn = this.#host.startTurn({ ...request, history, executor: this.#executor });
    const { application } = this.#request;
    const { id = "", digest = "" } = this.origin.prompt ?? {};
    const hostTools = application.hostTools.map(({ declared }) => declared.name);
    if (application.delegates.length > 0) hostTools.push(DELEGATE_TOOL);
    const watch = this.#files.watch({ messageId: id, prompt: digest, onFailure });
    return watched(turn, { watch, files: this.#files, hostTools });
  }

  /** Text or an image with no name is no file of the user's, and the model gets it as it is. */
  #fileIn(part: ContentPart) {
    const inline = part.type !== "text" && inlineData(part.source);
    if (!inline || inline.mimeType === "application/x-unknown-part") return undefined;
    const name = filenameOf(part);
    if (name === undefined && isReadable(part, inline.mimeType, acceptsImages(this.#host.backend))) return undefined;
    const subtype = /\/(?:x-)?([\w-]{1,20})(?:\+xml)?$/.exec(inline.mimeType)?.[1] ?? "bin";
    return { part, name: name ?? `file.${EXTENSIONS[subtype] ?? subtype}`, base64: inline.data };
  }
}

function tell({ paths }: Reverted): HistoryItem {
  const names = JSON.stringify(paths.slice(0, MAX_NAMED)).replaceAll("<", "\\u003c");
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "";
  const text = [
    "<files_reverted>",
    `The user has reverted these files to how they were at another point of this conversation: ${names}${more}.`,
    "They may not be as you left them, or exist at all. Look at them before you rely on them.",
    "</files_reverted>",
  ].join("\n");
  return { role: "user", parts: [{ type: "text", text }] };
}
