// Each peer in its quickest documented set-up. `thread()` gives a conversation whose `say` calls back with its text.
import { randomUUID } from "node:crypto";
import { Codex } from "@openai/codex-sdk";
import { chat } from "@tanstack/ai";
import { codexText, SESSION_ID_EVENT } from "@tanstack/ai-codex";
import { defineSandbox, withSandbox } from "@tanstack/ai-sandbox";
import { localProcessSandbox } from "@tanstack/ai-sandbox-local-process";
import { streamText } from "ai";
import { createCodexAppServer } from "ai-sdk-provider-codex-cli";

/** One warm app-server. Its default is a thread that is not kept, which is quicker but can have no follow-up. */
export function aiSdkProvider({ binary, cwd, env, model }, threadMode) {
  const settings = { codexPath: binary, cwd, env, sandboxPolicy: "workspace-write", approvalPolicy: "never" };
  const provider = createCodexAppServer({ defaultSettings: { ...settings, logger: false } });
  return {
    thread() {
      // A model in persistent mode keeps its thread, so each conversation needs a model of its own.
      const languageModel = provider(model);
      let options = { threadMode };
      return {
        async say(prompt, onText) {
          const result = streamText({ model: languageModel, prompt, providerOptions: { "codex-app-server": options } });
          for await (const text of result.textStream) onText(text);
          options = { threadId: (await result.finalStep).providerMetadata["codex-app-server"].threadId };
        },
      };
    },
    close: () => provider.close(),
  };
}

/** Starts `codex exec` for each turn, so there is nothing to keep warm. */
export function codexSdk({ binary, cwd, env, model }) {
  const codex = new Codex({ codexPathOverride: binary, env });
  return {
    thread() {
      const options = { model, workingDirectory: cwd, sandboxMode: "workspace-write", skipGitRepoCheck: true };
      const thread = codex.startThread(options);
      return {
        async say(prompt, onText) {
          for await (const { type, item } of (await thread.runStreamed(prompt)).events) {
            if (type === "item.completed" && item.type === "agent_message") onText(item.text);
          }
        },
      };
    },
    close() {},
  };
}

/** Also `codex exec`, in the sandbox that costs least: a local process, in a folder that is there, with no watcher. */
export function tanStack({ binary, cwd, env, model }) {
  const sandbox = defineSandbox({
    id: "bench",
    provider: localProcessSandbox({ dir: cwd }),
    workspace: { source: { type: "none" } },
    lifecycle: { reuse: "thread" },
    fileEvents: false,
  });
  const adapter = codexText(model, { codexExecutable: binary, env });
  return {
    thread() {
      const [threadId, messages] = [randomUUID(), []];
      let sessionId;
      return {
        async say(content, onText) {
          messages.push({ role: "user", content });
          const middleware = [withSandbox(sandbox)];
          for await (const event of chat({ adapter, threadId, messages, middleware, modelOptions: { sessionId } })) {
            if (event.type === "CUSTOM" && event.name === SESSION_ID_EVENT) sessionId = event.value.sessionId;
            if (event.type === "RUN_ERROR") throw new Error(event.message);
            if (event.type !== "TEXT_MESSAGE_CONTENT") continue;
            onText(event.delta);
            messages.push({ role: "assistant", content: event.delta });
          }
        },
      };
    },
    close() {},
  };
}
