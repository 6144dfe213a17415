// How an agent learns what its services have printed, so that it can mend what it has built.
import type { Context } from "@ag-ui/core";
import { type Failure, isOperator, type ServiceStatus } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Backend } from "../contract/backend.ts";
import type { HostTool } from "../contract/host-tool.ts";
import { type ReadyTool, readHostTools } from "../host-tools/read.ts";
import type { Seat, Services } from "./services.ts";

export const SERVICE_TOOL = "read_service";

/** A briefing is sent whole each time that it changes. */
const BRIEFED_OUTPUT = 3000;

const OWN_FAULTS: Failure["code"][] = ["service_failed", "no_folder", "workspace_limit"];

const ABOUT =
  "A service shows the user a live preview of your working folder. They start it, not you, and it sees your edits.";

/** The tool for one thread, if its agent has services and can call tools. */
export function serviceTools(services: Services, backend: Backend, workspace: () => Seat["workspace"]): ReadyTool[] {
  if (services.declared.length === 0 || !backend.capabilities.tools?.clientProvided) return [];
  const tool: HostTool<{ name: string }> = {
    description: `Reads the status and the latest output of a service, such as its build errors. ${ABOUT}`,
    inputSchema: z.object({ name: z.enum(services.declared.map(({ name }) => name)) }),
    execute: ({ name }, { user }) => describe(statusFor(services, name, { user, workspace: workspace() })),
  };
  return readHostTools({ [SERVICE_TOOL]: tool }, backend);
}

/** The same as entries of a run's `context`, for an agent that cannot. */
export function serviceContext(services: Services, backend: Backend, seat: () => Seat): Context[] {
  if (backend.capabilities.tools?.clientProvided) return [];
  return services.declared.flatMap(({ name }) => {
    const status = statusFor(services, name, seat());
    if (status.status === "stopped") return [];
    // What a service prints is no word of the application's.
    const output = JSON.stringify(status.output.slice(-BRIEFED_OUTPUT)).replaceAll("<", "\\u003c");
    return { description: `The service ${name}`, value: `${ABOUT}\n${describe({ ...status, output })}` };
  });
}

/** A fault that is not the service's own may name the server's paths and hosts, and a visitor's agent would pass them on. */
function statusFor(services: Services, name: string, seat: Seat): ServiceStatus {
  const status = services.statusOf(name, seat);
  const code = services.find(name, seat)?.code;
  if (isOperator(seat.user) || !code || OWN_FAULTS.includes(code)) return status;
  return { ...status, reason: "The server could not run it. That is no fault of your files." };
}

const describe = ({ status, reason, output }: ServiceStatus): string =>
  [`Status: ${status}`, reason, output && `Its latest output:\n${output}`].filter(Boolean).join("\n");
