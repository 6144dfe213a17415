import type { UserMessage } from "@ag-ui/core";
import { type ComponentProps, type ComponentType, createContext, type ReactNode, type RefObject } from "react";
import type { GrowingText } from "../controls/growing-text.tsx";
import type { Choices } from "./choices.ts";

export type FieldProps = Omit<ComponentProps<typeof GrowingText>, "value" | "ref"> & {
  ref: RefObject<HTMLTextAreaElement | null>;
  value: string;
  choices: Choices;
  setText(text: string): void;
};

/** What the page adds to the composer. The embed has none of it, and so loads none of it. */
export const Assistance = createContext<
  | {
      /** Stands in for the message field. */
      Field: ComponentType<FieldProps>;
      above: ReactNode;
      /** Stands in for the thread's `send`. */
      send(content: UserMessage["content"], choices: Choices): Promise<boolean>;
    }
  | undefined
>(undefined);
