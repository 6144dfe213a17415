import { useState } from "react";
import { Dialog } from "../controls/dialog.tsx";

interface Props {
  title: string;
  onClose(): void;
}

type Outcome = Promise<string | undefined>;

export function RenameDialog({ title, rename, onClose }: Props & { rename(title: string): Outcome }) {
  const [typed, setTyped] = useState(title);
  return (
    <Dialog title="Rename thread" action="Save" attempt={() => rename(typed.trim())} onClose={onClose}>
      <input
        className="input"
        aria-label="Title"
        dir="auto"
        required
        pattern=".*\S.*"
        maxLength={200}
        value={typed}
        onFocus={({ target }) => target.select()}
        onChange={({ target }) => setTyped(target.value)}
      />
    </Dialog>
  );
}

export function DeleteDialog({ title, remove, onClose }: Props & { remove(): Outcome }) {
  return (
    <Dialog title="Delete this thread?" action="Delete" destructive attempt={remove} onClose={onClose}>
      <p>
        “{title || "Untitled"}” will be gone for good. If it has a folder of its own, that may go with it. Other files
        that the agent has changed stay as they are.
      </p>
    </Dialog>
  );
}
