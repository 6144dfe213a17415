// What the user has filled in and answered so far. It outlasts a reload, and its secrets only a change of thread.
import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import { parseFields } from "../thread/json.ts";
import { remembered } from "../thread/storage.ts";
import { fieldsOf, hasSecret } from "./fields.ts";

/** The values of a form's fields, as `FormData` has them. */
export type Filled = Record<string, string[]>;

interface AnswerDraft {
  filled?: Filled;
  /** It waits for the answers to the other interrupts. */
  answer?: ResumeEntry;
}

type Drafts = Record<string, AnswerDraft | undefined>;

/** The drafts with their secrets. */
const inMemory = new Map<string, string>();

/** `name` is where the browser's storage keeps them. */
export function answerDrafts(name: string) {
  const stored = remembered("sessionStorage", name);
  const read = () => new Map(Object.entries((parseFields(inMemory.get(name) ?? stored.get()) ?? {}) as Drafts));
  return {
    of: ({ id }: Interrupt): AnswerDraft => read().get(id) ?? {},
    /** Drafts for any but the `open` interrupts are dropped. */
    change(open: readonly Interrupt[], { id }: Interrupt, change: AnswerDraft): void {
      const drafts = read();
      drafts.set(id, { ...drafts.get(id), ...change });
      const json = (pick: (interrupt: Interrupt) => AnswerDraft) =>
        JSON.stringify(Object.fromEntries(open.map((interrupt) => [interrupt.id, pick(interrupt)])));
      const draftOf = (interrupt: Interrupt) => drafts.get(interrupt.id) ?? {};
      inMemory.set(name, json(draftOf));
      stored.set(json((interrupt) => withoutSecrets(draftOf(interrupt), interrupt)));
    },
  };
}

function withoutSecrets(draft: AnswerDraft, { responseSchema = {} }: Interrupt): AnswerDraft {
  if (!hasSecret(responseSchema)) return draft;
  const plain = responseSchema.writeOnly
    ? []
    : (fieldsOf(responseSchema) ?? []).filter(({ schema }) => !hasSecret(schema));
  return { filled: draft.filled && Object.fromEntries(plain.map(({ name }) => [name, draft.filled?.[name] ?? []])) };
}
