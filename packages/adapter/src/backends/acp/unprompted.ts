// ACP has no turn without a prompt, yet agents take such turns: Claude Code when a background command ends, and Codex
// for a goal. Nothing in the protocol forbids them beforehand, so they are ended at their first sign.
import { z } from "zod";
import { isWorking } from "./subagents.ts";

const acts = z.union([
  z.object({ sessionUpdate: z.literal("tool_call") }),
  z.object({ sessionUpdate: z.literal("subagent_update"), state: z.object({ state: z.string().refine(isWorking) }) }),
  // codex-acp tells of a call only once it runs, but tells of the turn before that.
  z.object({ _meta: z.object({ codex: z.object({ threadStatus: z.object({ type: z.literal("active") }) }) }) }),
]);
const talks = z.object({ sessionUpdate: z.enum(["agent_message_chunk", "agent_thought_chunk"]) });

/** What a session update between two turns shows. Talk may also be the late end of the last answer. */
export const unprompted = (update: unknown): "acts" | "talks" | undefined =>
  acts.safeParse(update).success ? "acts" : talks.safeParse(update).success ? "talks" : undefined;

/** The ids of sessions that were ended for such a turn, until their thread's next. Loading one could set it off again. */
export const strayed = new Set<string>();
