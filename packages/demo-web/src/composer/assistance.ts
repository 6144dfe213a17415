import type { UserMessage } from "@ag-ui/core";
import { type ComponentProps, type ComponentType, createContext, type ReactNode, type RefObject } from "react";
import type { GrowingText } from "../controls/growing-text.tsx";
import type { Task } from "../thread/task.ts";
import type { Choices } from "./choices.ts";

type Content = UserMessage["content"];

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
      /** What to send for a message that may start with a command. */
      read(content: Content, choices: Choices): Promise<[Content, Task?]>;
    }
  | undefined
>(undefined);
