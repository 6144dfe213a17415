// What stored images cost: another thread's commits, and whoever opens their thread.
// npm run bench images
import { step } from "../packages/adapter/dist/testing.js";
import { startProject } from "./support/codex.mjs";
import { noisePng } from "./support/png.mjs";
import { atMost, median, table, timed } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { newStore } from "./support/store.mjs";

const image = (bytes) => ({ type: "image", source: { type: "data", mimeType: "image/png", value: noisePng(bytes) } });

await scope(async (own) => {
  const script = () => step.say("word ".repeat(100), { delayMs: 2 });
  const codex = own(await startProject({ script }));
  const store = own(await newStore(codex));
  const server = own(await startServer(codex, {}, store.options));

  /** Each image is in a message of its own, behind which comes the prompt. */
  async function upload(threadId, count, bytes) {
    const messages = Array.from({ length: count }, () => ({
      id: crypto.randomUUID(),
      role: "user",
      content: [image(bytes)],
    }));
    await server.text("/agent", { threadId, runId: crypto.randomUUID(), messages });
  }
  const photos = 20;
  for (let count = 0; count < photos; count++) await upload(`photo ${count}`, 1, 3e6);
  // It has had as many runs, so that its code is as warm.
  const empty = own(await startServer(own(await startProject({ script }))));
  for (let count = 0; count < photos; count++) await empty.thread().say("Go");
  await store.atRest();
  const means = [[], []];
  for (let round = 0; round < 25; round++)
    for (const [index, one] of [empty, server].entries()) means[index].push(await meanCommitMs(one));
  const [without, beside] = means.map(median);
  table({ "no images": { "a commit, ms": without }, "20 images of 3 MB": { "a commit, ms": beside } });

  for (let count = 0; count < 150; count += 10) await upload("album", 10, 1e6);
  await store.atRest();
  async function fetched(route) {
    await server.longestHold();
    const { ms, result } = await timed(() => server.bytes(route));
    return { MB: result / 1e6, ms, "longest hold, ms": await server.longestHold() };
  }
  const { messages } = await server.get("/threads/album?images=linked");
  const links = messages.flatMap(({ content }) => content[0]?.source?.value ?? []);
  if (links.length !== 150) throw new Error(`The thread links to ${links.length} images.`);
  const rows = {
    "with links, as the chat opens it": await fetched("/threads/album?images=linked"),
    "one image": await fetched(links.at(-1)),
    whole: await fetched("/threads/album"),
  };
  table(rows);
  atMost("a commit, to one with no images", beside / without, 1.25);
  atMost("a thread of 150 images with links, MB", rows["with links, as the chat opens it"].MB, 0.1);
});

/** Of one streamed answer on a new thread, by the server's own metric. */
async function meanCommitMs(server) {
  const read = async () =>
    [...(await server.text("/metrics")).matchAll(/commit_seconds_(?:sum|count) (.*)/g)].map(([, n]) => Number(n));
  const [seconds, commits] = await read();
  await server.thread().say("Go");
  const after = await read();
  return (1000 * (after[0] - seconds)) / (after[1] - commits);
}
