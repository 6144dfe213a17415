// What runs in a thread's folder between its turns.

/** One of an agent's `services`, as `capabilities.custom.bridge.services` lists it. */
export interface ServiceInfo {
  name: string;
  /** A page from a `folder` shows a change only once it is loaded again. */
  kind: "command" | "folder";
}

/** How one of a thread's services is. */
export interface ServiceStatus {
  /** `failed`: it has exited, or never listened. */
  status: "stopped" | "starting" | "running" | "failed";
  /** Why it has failed, or why it was stopped if nobody asked for that. */
  reason?: string;
  /** The end of what it has printed, as plain text. */
  output: string;
}

/** `GET /threads/:id/services/:name`. */
export interface ServiceState extends ServiceStatus {
  /** While it is running. Whoever has it can use the service, and each start gives another. */
  url?: string;
}

/** `POST /threads/:id/services/:name`. */
export interface StartedService {
  url: string;
  status: "running";
}

/** An entry of `GET /threads/:id/processes`: a command that the agent has left running. */
export interface AgentProcess {
  id: string;
  command: string;
}
