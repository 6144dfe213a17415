import { useAssistantInstructions, useAui } from "@assistant-ui/react";
import { useAgUiSetState, useAgUiState } from "@assistant-ui/react-ag-ui";
import { useEffect, useState } from "react";

type State = { todos?: { text: string; done: boolean }[] };

/** The application around the chat. It gives Codex instructions, a frontend tool and shared state. */
export function Sidebar() {
  const aui = useAui();
  const [theme, setTheme] = useState("light");
  useAssistantInstructions(
    `The page's theme: ${theme}. The shared state: { todos: { text: string, done: boolean }[] }.`,
  );
  useEffect(() => {
    const set_theme = {
      description: "Switches between the light and the dark theme.",
      parameters: { type: "object" as const, properties: {} },
      execute() {
        const next = document.documentElement.classList.toggle("dark") ? "dark" : "light";
        setTheme(next);
        return { theme: next };
      },
    };
    return aui.modelContext.register({ getModelContext: () => ({ tools: { set_theme } }) });
  }, [aui]);

  const state = useAgUiState<State>();
  const setState = useAgUiSetState<State>();
  // assistant-ui sends no state until it has one, and Codex can change only a state that was sent.
  useEffect(() => {
    if (!state) setState({});
  });
  // The model can write any JSON.
  const todos = Array.isArray(state?.todos) ? state.todos.filter((todo) => typeof todo?.text === "string") : [];
  const toggle = (todo: object) =>
    setState({ todos: todos.map((one) => (one === todo ? { ...one, done: !one.done } : one)) });

  return (
    <aside>
      <h1>Codex in assistant-ui</h1>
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
