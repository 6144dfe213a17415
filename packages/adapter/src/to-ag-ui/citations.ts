import type { Message } from "@ag-ui/core";
import { boundary, type Citation, type ToolResult } from "@codex-ag-ui/core";
import { z } from "zod";
import { MARKER } from "./readable.ts";

const MAX_CITATIONS = 200;

/** The end of a Markdown link. Its address may hold a pair of brackets, as Wikipedia's do. */
const LINK = /\]\(<?(https?:\/\/(?:[^\s()<>\ue200]|\([^\s()\ue200]*\)){1,2000})>?(?: "[^"\n\ue200]{0,300}")?\)/;
const REFERENCE = new RegExp(`${MARKER.source}|${LINK.source}`, "g");
/** How the result of a web search that lists its pages begins. */
const SEARCH_RESULT = '{"status":"completed","results":[';

/** Empty if it is missing, or no text. */
const upTo = (length: number) =>
  z
    .string()
    .catch("")
    .transform((text) => text.slice(0, boundary(text, length)));
const pageSchema = z.object({
  url: z.url({ protocol: /^https?$/ }).max(2000),
  ref_id: upTo(200),
  title: upTo(300),
  snippet: upTo(1000),
});

type Page = z.infer<typeof pageSchema>;

/** The pages that a thread's web searches have found. Only those count as cited, whatever else the model links to. */
export class Sources {
  readonly #byAddress = new Map<string, Page>();
  /** Each agent's searches number their pages anew. */
  readonly #byReference = new Map<string, Page>();
  #unread: readonly Message[];

  /** `earlier` holds the searches of other turns. It is read only if there is something to look up. */
  constructor(earlier: readonly Message[]) {
    this.#unread = earlier;
  }

  add(result: ToolResult, owner: string | undefined): void {
    this.#readEarlier();
    for (const found of Array.isArray(result.results) ? result.results : []) {
      const page = pageSchema.safeParse(found).data;
      if (!page) continue;
      this.#byAddress.set(addressOf(page.url), page);
      if (page.ref_id) this.#byReference.set(`${owner}:${page.ref_id}`, page);
    }
  }

  /** What a text cites by its links and markers. The offsets are into the text without its markers. */
  citedIn(text: string, owner: string | undefined): Citation[] {
    const citations: Citation[] = [];
    let removed = 0;
    for (const { 0: whole, 1: link, index } of text.matchAll(REFERENCE)) {
      this.#readEarlier();
      if (link === undefined) removed += whole.length;
      const pages = link === undefined ? this.#marked(whole, owner) : [this.#byAddress.get(addressOf(link))];
      for (const page of pages) if (page) citations.push(citationOf(page, index + whole.length - removed));
      if (citations.length >= MAX_CITATIONS) break;
    }
    return citations.slice(0, MAX_CITATIONS);
  }

  #marked(marker: string, owner: string | undefined): (Page | undefined)[] {
    const [, ...references] = marker.slice(1, -1).split("\ue202");
    return references.map((reference) => this.#byReference.get(`${owner}:${reference}`));
  }

  #readEarlier(): void {
    const messages = this.#unread;
    this.#unread = [];
    for (const { role, content, subagentRunId } of messages) {
      if (role !== "tool" || typeof content !== "string" || !content.startsWith(SEARCH_RESULT)) continue;
      try {
        this.add(JSON.parse(content), subagentRunId);
      } catch {
        // The client has changed it.
      }
    }
  }
}

/** A link to a part of a page, or with a tracking tag, is a link to that page. */
function addressOf(link: string): string {
  if (!URL.canParse(link)) return link;
  const url = new URL(link);
  url.hash = "";
  url.searchParams.delete("utm_source");
  return url.href;
}

const citationOf = ({ url, title, snippet }: Page, textOffset: number): Citation => ({
  source: url,
  ...(title && { title }),
  ...(snippet && { sourceContent: [{ text: snippet }] }),
  textOffset,
});
