import type { ContentPart, Message } from "@ag-ui/core";
import { isUserMessage, type Workspace } from "@codex-ag-ui/core";
import type { Backend, IsDenied } from "../contract/backend.ts";
import type { TurnEventOf } from "../contract/events.ts";
import { attachmentOf, attachmentsFolder, save } from "../files/attachments.ts";
import { withImageData } from "../files/viewed-image.ts";
import { inlineData } from "../to-ag-ui/images.ts";
import { checkAhead, isReadable, nameOf, type Saved } from "./content.ts";
import type { LinkCell } from "./link-cell.ts";
import { acceptsImages, type RunRequest } from "./turn-start.ts";

const MAX_PER_MESSAGE = 100;

const EXTENSIONS: Record<string, string> = { mpeg: "mp3", "octet-stream": "bin" };

/** What passes between a turn and its folder: attachments go in, and the images that the agent views come out. */
export class TurnFiles {
  /** Set once it is ready, if the agent has one on this machine. */
  workspace: Workspace | undefined;
  readonly #backend: Backend;
  readonly #link: LinkCell;
  readonly #thread: string;
  #rules: Promise<IsDenied> | undefined;

  constructor({ backend, link }: { backend: Backend; link: LinkCell }, { application, threadId }: RunRequest) {
    this.#backend = backend;
    this.#link = link;
    this.#thread = JSON.stringify([application.user.id, threadId]);
  }

  /** Checks what is attached to these messages, and saves the users' files. Never rejects: it says why one was not saved. */
  async save(messages: readonly Message[]): Promise<Saved> {
    await checkAhead(messages);
    const { workspace } = this;
    const saved: Saved = new Map();
    if (!workspace) return saved;
    for (const { id, content } of messages.filter(isUserMessage)) {
      const files = typeof content === "string" ? [] : content.flatMap((part) => this.#fileIn(part) ?? []);
      for (const [index, { part, ...file }] of files.entries()) {
        const tooMany = index >= MAX_PER_MESSAGE && `a message may bring at most ${MAX_PER_MESSAGE} files`;
        // An error's text would name the server's folders.
        const failed = ({ code }: NodeJS.ErrnoException) => `it could not be saved (${code})`;
        saved.set(part, tooMany || (await this.#saveOne(workspace, id, file).catch(failed)));
      }
    }
    return saved;
  }

  withData(image: TurnEventOf<"image">): TurnEventOf<"image"> {
    return withImageData(image, this.workspace?.folder, this.#backend.capabilities.custom.bridge.isolated === true);
  }

  async #saveOne(workspace: Workspace, messageId: string, { name, data }: { name: string; data: string }) {
    const attachment = await attachmentOf(this.#thread, messageId, name, data);
    if (!attachment) return "its data is not base64";
    this.#rules ??= this.#backend.denied?.(workspace);
    if ((await this.#rules)?.(attachment.path)) return "a deny rule would keep the agent from reading it";
    // First, so that no file is left that nobody knows of.
    const { attached = [] } = this.#link.value;
    const folder = attachmentsFolder(workspace.folder, this.#thread);
    if (!attached.includes(folder)) this.#link.update({ attached: [...attached, folder] });
    await save(workspace.folder, attachment);
    return { path: attachment.path, bytes: attachment.bytes };
  }

  /** Text or an image with no name is no file of the user's, and the model gets it as it is. */
  #fileIn(part: ContentPart) {
    const inline = part.type !== "text" && inlineData(part.source);
    if (!inline || inline.mimeType === "application/x-unknown-part") return undefined;
    const name = nameOf(part);
    if (name === undefined && isReadable(part, inline.mimeType, acceptsImages(this.#backend))) return undefined;
    const subtype = /\/(?:x-)?([\w-]{1,20})(?:\+xml)?$/.exec(inline.mimeType)?.[1] ?? "bin";
    return { part, name: name ?? `file.${EXTENSIONS[subtype] ?? subtype}`, data: inline.data };
  }
}
