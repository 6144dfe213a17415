import type { BridgeError } from "@codex-ag-ui/core";
import { z } from "zod";
import type { TurnEvent } from "../../../contract/events.ts";
import type { Provisions } from "../../../contract/provisions.ts";
import { Activity } from "./activity.ts";
import { FamilyDecoder } from "./decode.ts";
import type { results, ServerNotification, ServerRequest } from "./protocol.ts";

export type ThreadInfo = z.infer<typeof results.thread>;

/** How a thread began. Codex reports only the model and effort of its latest turn, which may have been that run's alone. */
export const threadMemo = z.object({
  declared: z.array(z.string()),
  model: z.string(),
  effort: z.string().optional(),
  /** The digest of the instructions that the model has, and whether it has had others. */
  instructions: z.string().optional(),
  revised: z.boolean().optional(),
  /** The digest of its `baseInstructions`. */
  base: z.string().optional(),
});

/** Codex keeps these from one turn for the next. */
export interface TurnSettings {
  mode: "default" | "plan";
  model: string;
  effort: string | undefined;
}

/** The turn that is using a thread. */
export interface Occupant {
  receive(raw: unknown, message: ServerNotification | ServerRequest | undefined): void;
  /** The connection is gone. */
  disconnected(cause: BridgeError): void;
}

/** A thread in the app-server's memory. */
export class LoadedThread {
  readonly id: string;
  readonly decoder: FamilyDecoder;
  readonly activity = new Activity();
  readonly info: ThreadInfo;
  readonly memo: z.infer<typeof threadMemo>;
  /** What it was loaded with. `instructions` has the user's too. */
  provisions: Provisions | undefined;
  instructions: string | undefined;
  /** The description of the frontend's tools that the model is known to have. */
  toolsTold: string | undefined;
  /** What its next turn would inherit, if that is known. */
  turnSettings: TurnSettings | undefined;
  /** Warnings that came while no turn was there to show them. */
  readonly held: TurnEvent[] = [];
  occupant: Occupant | undefined;
  unloadTimer: NodeJS.Timeout | undefined;

  constructor(info: ThreadInfo, memo: LoadedThread["memo"]) {
    this.id = info.thread.id;
    this.info = info;
    this.memo = memo;
    this.decoder = new FamilyDecoder(this.id);
    this.decoder.main.cwd = info.cwd;
  }
}
