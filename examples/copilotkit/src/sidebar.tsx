import { useAgent, useAgentContext, useFrontendTool } from "@copilotkit/react-core/v2";
import { useState } from "react";
import { z } from "zod";

const stateSchema = z.object({ todos: z.array(z.object({ text: z.string(), done: z.boolean() })) });

/** The application around the chat. It gives Codex context, a frontend tool and shared state. */
export function Sidebar() {
  const [theme, setTheme] = useState("light");
  useAgentContext({ description: "The page's theme", value: theme });
  useFrontendTool({
    name: "set_theme",
    description: "Changes the page's theme.",
    parameters: z.object({ theme: z.enum(["light", "dark"]) }),
    async handler({ theme }) {
      document.documentElement.className = theme;
      setTheme(theme);
      return { theme };
    },
  });

  const { agent } = useAgent();
  useAgentContext({ description: "The shared state's shape", value: "{ todos: { text: string, done: boolean }[] }" });
  // The model can write any JSON.
  const todos = stateSchema.safeParse(agent.state).data?.todos ?? [];
  const toggle = (todo: object) =>
    agent.setState({ todos: todos.map((one) => (one === todo ? { ...one, done: !one.done } : one)) });

  return (
    <aside>
      <h1>Codex in CopilotKit</h1>
      <h2>Shared to-dos</h2>
      <ul>
        {todos.map((todo) => (
          <li key={todo.text}>
            <label>
              <input type="checkbox" checked={todo.done} onChange={() => toggle(todo)} /> {todo.text}
            </label>
          </li>
        ))}
      </ul>
    </aside>
  );
}
