import {
  ActionBarPrimitive,
  AuiIf,
  ComposerPrimitive,
  ErrorPrimitive,
  MessagePrimitive,
  ThreadPrimitive,
  useAui,
} from "@assistant-ui/react";
import { useAgUiInterrupts, useAgUiSteerAway } from "@assistant-ui/react-ag-ui";
import type { SubmitEvent } from "react";
import { OtherInterrupts } from "./approvals.tsx";
import { parts } from "./parts.tsx";

export function Thread() {
  return (
    <ThreadPrimitive.Root className="thread">
      <ThreadPrimitive.Viewport className="messages">
        <AuiIf condition={({ thread }) => thread.isEmpty}>
          <p className="welcome">What should Codex do?</p>
        </AuiIf>
        <ThreadPrimitive.Messages>
          {({ message }) => {
            if (message.composer.isEditing) return <Editor />;
            return message.role === "user" ? <UserMessage /> : <AssistantMessage />;
          }}
        </ThreadPrimitive.Messages>
        <OtherInterrupts />
      </ThreadPrimitive.Viewport>
      <Composer />
    </ThreadPrimitive.Root>
  );
}

function Composer() {
  const aui = useAui();
  const interrupts = useAgUiInterrupts();
  const steerAway = useAgUiSteerAway();

  // assistant-ui refuses a plain message while an interrupt is open. This one cancels it.
  function submit(event: SubmitEvent) {
    const { text } = aui.composer.getState();
    if (interrupts.length === 0 || !text) return;
    event.preventDefault();
    aui.composer.setText("");
    // If the run fails, its message says so.
    steerAway(text).catch(() => {});
  }

  return (
    <ComposerPrimitive.Root className="composer" onSubmit={submit}>
      <ComposerPrimitive.Input placeholder="Ask Codex" autoFocus />
      <AuiIf condition={({ thread }) => !thread.isRunning}>
        <button type="submit">Send</button>
      </AuiIf>
      <AuiIf condition={({ thread }) => thread.isRunning}>
        <ComposerPrimitive.Cancel>Stop</ComposerPrimitive.Cancel>
      </AuiIf>
    </ComposerPrimitive.Root>
  );
}

function Editor() {
  return (
    <ComposerPrimitive.Root className="composer">
      <ComposerPrimitive.Input aria-label="Edit your message" autoFocus />
      <ComposerPrimitive.Cancel>Cancel</ComposerPrimitive.Cancel>
      <ComposerPrimitive.Send>Save</ComposerPrimitive.Send>
    </ComposerPrimitive.Root>
  );
}

function UserMessage() {
  return (
    <MessagePrimitive.Root className="user">
      <ActionBarPrimitive.Root className="actions" hideWhenRunning>
        <ActionBarPrimitive.Edit>Edit</ActionBarPrimitive.Edit>
      </ActionBarPrimitive.Root>
      <MessagePrimitive.Parts />
    </MessagePrimitive.Root>
  );
}

function AssistantMessage() {
  return (
    <MessagePrimitive.Root>
      <MessagePrimitive.Parts components={parts} />
      <MessagePrimitive.Error>
        <ErrorPrimitive.Root>
          <ErrorPrimitive.Message />
        </ErrorPrimitive.Root>
      </MessagePrimitive.Error>
      <ActionBarPrimitive.Root className="actions" hideWhenRunning autohide="not-last">
        <ActionBarPrimitive.Reload>Regenerate</ActionBarPrimitive.Reload>
      </ActionBarPrimitive.Root>
    </MessagePrimitive.Root>
  );
}
