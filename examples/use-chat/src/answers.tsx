import type { Interrupt } from "@ag-ui/client";
import type { SubmitEvent } from "react";
import type { Agent } from "./use-agent.ts";

export function Approval({ approval, chat }: { approval: { id: string; descriptor?: unknown }; chat: Agent }) {
  const answer = (approved: boolean) => chat.addToolApprovalResponse({ id: approval.id, approved });
  return (
    <fieldset className="asking">
      <p>{(approval.descriptor as Interrupt | undefined)?.message}</p>
      <button type="button" onClick={() => answer(true)}>
        Approve
      </button>
      <button type="button" onClick={() => answer(false)}>
        Deny
      </button>
    </fieldset>
  );
}

type Field = { title?: string; enum?: string[]; examples?: string[]; writeOnly?: boolean };

/** A question is a call of the tool `interrupt`, and its answer is that call's output. */
export function Question({ interrupt: { id, responseSchema }, chat }: { interrupt: Interrupt; chat: Agent }) {
  const call = { tool: "interrupt", toolCallId: id } as const;
  function answer(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    void chat.addToolOutput({ ...call, output: Object.fromEntries(new FormData(event.currentTarget)) });
  }
  return (
    <form className="asking" onSubmit={answer}>
      {Object.entries<Field>(responseSchema?.properties ?? {}).map(([name, field]) => (
        <label key={name}>
          {field.title ?? name}{" "}
          <input name={name} type={field.writeOnly ? "password" : "text"} list={`${id}-${name}`} required />
          <datalist id={`${id}-${name}`}>
            {(field.enum ?? field.examples)?.map((choice) => (
              <option key={choice} value={choice} />
            ))}
          </datalist>
        </label>
      ))}
      <button type="submit">Answer</button>
      <button
        type="button"
        onClick={() => chat.addToolOutput({ ...call, state: "output-error", errorText: "Skipped." })}
      >
        Skip
      </button>
    </form>
  );
}
