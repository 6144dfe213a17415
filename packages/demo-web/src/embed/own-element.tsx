import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import type { Activity, Renderer, ToolCall } from "../../public/embed.js";
import theme from "../chat/theme.css?inline";
import palette from "../controls/palette.css?inline";
import { newId } from "../thread/ids.ts";
import { parseFields } from "../thread/json.ts";
import type { Call, Item } from "../transcript/timeline.ts";
import type { Visit } from "./visit.ts";

const SHARED_NAMES = (theme + palette).match(/--[\w-]+(?=:)/g) ?? [];

/**
 * An element of the page inherits CSS variables from its slot in the chat, so the chat's `--accent` would replace the
 * page's own `--accent`. These rules save the page's values at the shadow root, and restore them at the slot.
 */
export const PAGE_VARIABLES = SHARED_NAMES.map(
  (name) => `:host { --page${name}: var(${name}) } .own { ${name}: var(--page${name}) }`,
).join("");

type Rendering = Pick<Activity, "previous" | "signal">;

/** The page's own element for an item, if the page has a renderer for it. */
export function ownElementFor(item: Item, visit: Visit, otherwise: ReactNode): ReactNode {
  const { tools, renderers } = visit.settings;
  const shown = { parent: visit.host.element, otherwise };
  if (item.type === "activity") {
    const render = pick(renderers?.activities, item.kind);
    const content = JSON.stringify(item.content);
    const draw = (rest: Rendering) => render?.({ activityType: item.kind, content: JSON.parse(content), ...rest });
    return render && <OwnElement {...shown} version={content} draw={draw} />;
  }
  if (item.type !== "call") return undefined;
  const tool = tools.find(({ name }) => name === item.name);
  const render = tool?.render ?? pick(renderers?.tools, item.name);
  // The arguments may still be streaming.
  const args = render && parseFields(item.args || (item.result === undefined ? "" : "{}"));
  if (!render || !args) return undefined;
  const outcome = outcomeOf(item);
  const isAsked = tool !== undefined && outcome.status === "pending";
  const respond = (value: unknown) => void (isAsked && visit.respond(item.id, value));
  const draw = (rest: Rendering) => {
    try {
      return render({ toolCallId: item.id, name: item.name, args, ...outcome, respond, ...rest });
    } catch (error) {
      // Nobody could answer, so the model is told, and can correct its arguments.
      if (isAsked && !tool.handler) visit.calls.respond(item.id, Promise.reject(error));
      throw error;
    }
  };
  const version = `${outcome.status} ${item.args} ${item.result}`;
  return <OwnElement {...shown} version={version} draw={draw} waits={isAsked && !tool.handler} />;
}

/** A name comes from a model, and may be `constructor`. */
const pick = <Subject,>(some: Record<string, Renderer<Subject>> = {}, name: string) =>
  Object.hasOwn(some, name) ? some[name] : undefined;

function outcomeOf({ result: text, error }: Call): Pick<ToolCall, "status" | "result"> {
  if (error) return { status: "failed", result: undefined };
  if (text === undefined) return { status: "pending", result: undefined };
  let result: unknown = text;
  try {
    result = JSON.parse(text);
  } catch {
    // A handler's text.
  }
  return { status: ["failed", "declined", "cancelled"].includes(Object(result).status) ? "failed" : "done", result };
}

interface Props {
  parent: HTMLElement;
  /** It is drawn again only when this changes, so that it keeps what the visitor has entered. */
  version: string;
  draw(rendering: Rendering): Element | undefined;
  /** For the visitor's answer. */
  waits?: boolean;
  otherwise: ReactNode;
}

function OwnElement({ parent, version, draw, waits, otherwise }: Props) {
  const [slot] = useState(newId);
  const [lifetime] = useState(() => new AbortController());
  const [isDrawn, setDrawn] = useState(true);
  const drawn = useRef<Element>(undefined);

  useLayoutEffect(() => {
    const previous = drawn.current;
    try {
      const element = draw({ previous, signal: lifetime.signal }) ?? undefined;
      if (element !== undefined && !(element instanceof Element))
        throw new TypeError("<codex-chat>: a renderer must return an element, or nothing.");
      drawn.current = element;
    } catch (error) {
      drawn.current = undefined;
      console.error(error);
    }
    setDrawn(drawn.current !== undefined);
    if (drawn.current === previous) return;
    previous?.remove();
    drawn.current?.setAttribute("slot", slot);
    if (drawn.current) parent.append(drawn.current);
  }, [version]);

  useLayoutEffect(
    () => () => {
      drawn.current?.remove();
      lifetime.abort();
    },
    [],
  );
  return isDrawn ? <slot name={slot} className={waits ? "own waits" : "own"} /> : otherwise;
}
