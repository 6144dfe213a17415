import type { HistoryItem, TurnRequest } from "../contract/backend.ts";
import { type Part, textPart } from "../contract/events.ts";

export const textOf = (parts: readonly Part[]): string =>
  parts.flatMap((part) => (part.type === "text" ? [part.text] : [])).join("\n");

export const dataUrl = ({ mimeType, data }: Part & { type: "image" }): string => `data:${mimeType};base64,${data}`;

/** The whole request as one user message, for a backend that takes history and instructions in no other way. */
export function flatPrompt({
  history,
  briefing,
  prompt,
}: Pick<TurnRequest, "history" | "briefing" | "prompt">): Part[] {
  const preamble = [history.length > 0 && describeHistory(history), briefing].filter(Boolean).join("\n\n");
  const earlierImages = history.flatMap(partsOf).filter((part) => part.type === "image");
  return [
    ...(preamble ? [textPart(`${preamble}\n`)] : []),
    ...earlierImages,
    ...(prompt.length > 0 ? prompt : [textPart("Carry on from here.")]),
  ];
}

const partsOf = (item: HistoryItem): Part[] =>
  item.role === "user" ? item.parts : item.role === "tool" ? item.result : [];

/** As JSON lines, so that no message can pass itself off as another. */
function describeHistory(history: HistoryItem[]): string {
  const lines = history.map((item) => {
    const images = partsOf(item).filter((part) => part.type === "image").length;
    const text = item.role === "assistant" ? item.text : textOf(partsOf(item));
    const call = item.role === "tool" && { name: item.name, arguments: item.args };
    return JSON.stringify({ role: item.role, ...call, text, ...(images > 0 && { attachedImages: images }) });
  });
  const intro = "The conversation so far, one JSON message a line. The assistant was you.";
  return ["<conversation_history>", intro, ...lines, "</conversation_history>"].join("\n");
}
