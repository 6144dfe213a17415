import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Chat } from "./chat.tsx";
import "./style.css";

// The thread's id is in the address, so a reload comes back to it.
const id = new URLSearchParams(location.search).get("thread") ?? crypto.randomUUID();
history.replaceState(null, "", `?${new URLSearchParams({ thread: id })}`);

createRoot(document.body.appendChild(document.createElement("div"))).render(
  <StrictMode>
    <Chat id={id} />
  </StrictMode>,
);
