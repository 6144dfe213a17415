import { once } from "node:events";
import { existsSync, statSync } from "node:fs";
import { connect } from "node:net";
import path from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { serveOnSocket } from "./socket.ts";
import { ToolServer } from "./tool-server.ts";

const LIST = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" })}\n`;

test("the socket is private, and serves only one peer, who knows the secret", async () => {
  const nothing = () => {};
  const tools = new ToolServer(nothing, nothing);
  await tools.offer([{ name: "pick", description: "Picks.", parameters: undefined }]);
  const { server, close } = await serveOnSocket(tools);
  onTestFinished(close);
  const [address = "", secret = ""] = server.env.map(({ value }) => value);
  const say = (words: string) => {
    const socket = connect(address);
    socket.write(words);
    return socket;
  };
  const answerTo = (words: string) => text(say(words)).catch(() => "");

  expect(statSync(path.dirname(address)).mode & 0o777).toBe(0o700);
  expect(server.args.join()).not.toContain(secret);
  expect(await answerTo("0".repeat(secret.length) + LIST)).toBe("");
  const [reply] = await once(say(secret + LIST), "data");
  expect(JSON.parse(reply).result.tools).toMatchObject([{ name: "pick", inputSchema: { type: "object" } }]);
  expect(await answerTo(secret + LIST)).toBe("");

  close();
  expect(existsSync(path.dirname(address))).toBe(false);
});
