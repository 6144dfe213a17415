import { step } from "@codex-ag-ui/adapter/testing";
import { execaSync } from "execa";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { filePart, imagesIn, pathsTold } from "../support/files.ts";
import { PNG } from "../support/images.ts";
import { real } from "./programs.ts";

test.each([
  ["claude", "Read"],
  ["gemini", "read_file"],
  ["acp", "read_file"],
])(
  "%s reads an attachment in a repository with its own tool, and an image that it reads is shown",
  async (name, tool) => {
    const { agent, model, cwd } = await real(name);
    execaSync("git", ["init", "-q"], { cwd });
    model.script = (request) =>
      request.results.length > 0
        ? step.say("Done.")
        : pathsTold(request).map((file) => step.call(tool, { file_path: `${cwd}/${file}` }));
    const turn = await ask(agent, [
      filePart("a.csv", "tea,3\n", "text/csv"),
      filePart("a.png", Buffer.from(PNG, "base64")),
    ]);
    expect(model.requests.at(-1).results.join()).toContain("tea,3");
    expect(execaSync("git", ["status", "--porcelain"], { cwd }).stdout).toBe("");
    expect(imagesIn(turn)).toMatchObject([
      ["viewed_image", { source: { mimeType: "image/png" }, metadata: { filename: "a.png" } }],
    ]);
  },
);
