import { expect, test } from "vitest";
import { JsonLineReader } from "../../../json-lines/read.ts";
import { withoutEchoedImages } from "./echoes.ts";

test("only the images of a long user message are cut short", () => {
  const url = `data:image/png;base64,${"A".repeat(3_000_000)}`;
  const text = `"url":"data:${"B".repeat(2_000_000)}`;
  const echo = (...urls: string[]) => ({ type: "userMessage", content: [...urls.map((url) => ({ url })), { text }] });
  const others = [{ type: "mcpToolCall", url }, echo(url.slice(0, 500_000)), { last: true }];
  const bytes = Buffer.from([echo(url, url), ...others].map((line) => `${JSON.stringify(line)}\n`).join(""));
  const lines: unknown[] = [];
  const reader = new JsonLineReader((line) => lines.push(line));
  const push = withoutEchoedImages((chunk) => reader.push(chunk));
  for (let at = 0; at < bytes.length; at += 65_536) push(bytes.subarray(at, at + 65_536));

  const [first, second, said] = (lines[0] as { content: { url: string; text: string }[] }).content;
  expect(first?.url.length).toBeLessThan(1_200_000);
  expect(second?.url).toBe("data:");
  expect(said?.text === text).toBe(true);
  expect(JSON.stringify(lines.slice(1)) === JSON.stringify(others)).toBe(true);
});
