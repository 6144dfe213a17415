// What each feature adds to the chat. A component shows what it knows in the page's <aside>, or in the chat.

import { useCopilotAction, useCopilotReadable } from "@copilotkit/react-core";
import {
  useAgent,
  useAgentContext,
  useFrontendTool,
  useHumanInTheLoop,
  useInterrupt,
  useRenderTool,
} from "@copilotkit/react-core/v2";
import { useEffect, useRef, useState } from "react";
import { z } from "zod";

const Button = ({ children, onClick }) => (
  <button type="button" onClick={onClick}>
    {children}
  </button>
);

const Lines = ({ of }) => <pre>{of.join("\n")}</pre>;

export function Wall() {
  const [colour, setColour] = useState("white");
  useAgentContext({ description: "The colour of the wall", value: colour });
  useFrontendTool({
    name: "paint",
    parameters: z.object({ colour: z.string() }),
    handler({ colour }) {
      setColour(colour);
      return "The paint is dry.";
    },
  });
  return <p>The wall is {colour}.</p>;
}

/** The same, with the hooks of CopilotKit's first API. */
export function OldWall() {
  const [colour, setColour] = useState("white");
  useCopilotReadable({ description: "The colour of the wall", value: colour });
  useCopilotAction({
    name: "paint",
    parameters: [{ name: "colour", type: "string" }],
    handler({ colour }) {
      setColour(colour);
      return "The paint is dry.";
    },
  });
  return <p>The wall is {colour}.</p>;
}

export function Sources() {
  const citations = useAgent().agent.messages.flatMap(({ metadata }) => metadata?.citations ?? []);
  return citations.map(({ source, title, sourceContent }) => (
    <p key={source}>
      <a href={source}>{title}</a> <q>{sourceContent[0].text}</q>
    </p>
  ));
}

export function Tide() {
  useRenderTool({
    name: "tide",
    parameters: z.object({ port: z.string() }),
    render: ({ parameters: { port }, result }) => (
      <p>{result ? `High water in ${port} is at ${JSON.parse(result).output.high}.` : `Asking ${port}…`}</p>
    ),
  });
}

export function Packing() {
  useHumanInTheLoop({
    name: "pack",
    parameters: z.object({ things: z.array(z.string()) }),
    render: ({ args: { things = [] }, respond }) =>
      respond && (
        <form action={(form) => respond({ packed: form.getAll("thing") })}>
          {things.map((thing) => (
            <input key={thing} type="checkbox" name="thing" value={thing} aria-label={thing} defaultChecked />
          ))}
          <button type="submit">Pack</button>
        </form>
      ),
  });
}

export function Floors() {
  useInterrupt({
    render: ({ interrupt, resolve }) => (
      <p>
        {interrupt.message} <Button onClick={() => resolve({ floor: 3 })}>Third</Button>
      </p>
    ),
  });
}

export function Postcards() {
  useFrontendTool({
    name: "postcard",
    parameters: z.object({ greeting: z.string() }),
    followUp: false,
    handler: () => "It is on the table.",
    render: ({ args }) => <figure>{args.greeting}</figure>,
  });
}

/** The shared state, with a field for its `note`. */
export function State() {
  const { agent } = useAgent();
  return (
    <>
      <input aria-label="Note" onChange={({ target }) => agent.setState({ ...agent.state, note: target.value })} />
      <output>{JSON.stringify(agent.state)}</output>
    </>
  );
}

export function Letter() {
  const { agent } = useAgent();
  const kept = useRef("");
  useHumanInTheLoop(
    {
      name: "write_letter",
      parameters: z.object({ text: z.string() }),
      render({ respond }) {
        function decide(keep) {
          if (keep) kept.current = agent.state.letter;
          else agent.setState({ letter: kept.current });
          respond({ keep });
        }
        return (
          respond && (
            <p>
              <Button onClick={() => decide(true)}>Keep</Button> <Button onClick={() => decide(false)}>Discard</Button>
            </p>
          )
        );
      },
    },
    [agent],
  );
  return <output>{agent.state.letter}</output>;
}

/** Each sub-agent, with how it is doing and what it has said. */
export function Team() {
  const { agent } = useAgent();
  const [members, setMembers] = useState({});
  useEffect(() => {
    const note = ({ subagentRunId: id }, news) => setMembers((all) => ({ ...all, [id]: { ...all[id], ...news } }));
    return agent.subscribe({
      onSubagentStartedEvent: ({ event }) => note(event, { name: event.name, status: "working" }),
      onSubagentFinishedEvent: ({ event }) => note(event, { status: event.outcome.type }),
    }).unsubscribe;
  }, [agent]);
  useInterrupt({
    render: ({ interrupt, resolve }) => (
      <Button onClick={() => resolve({ approved: true })}>Allow {members[interrupt.subagentRunId]?.name}</Button>
    ),
  });
  const saidBy = (id) =>
    agent.messages.flatMap((one) => (one.role === "assistant" && one.subagentRunId === id && one.content) || []);
  return (
    <>
      <Lines
        of={Object.entries(members).map(([id, { name, status }]) => `${name}, ${status}: ${saidBy(id).join(" ")}`)}
      />
      <State />
    </>
  );
}

export function Activities() {
  const activities = useAgent().agent.messages.filter(({ role }) => role === "activity");
  return <Lines of={activities.map(({ activityType, content }) => `${activityType} ${JSON.stringify(content)}`)} />;
}

export function Drawing() {
  useRenderTool({
    name: "render_a2ui",
    parameters: z.any(),
    render: ({ parameters }) => <p>Parts drawn: {parameters.components?.length}</p>,
  });
}
