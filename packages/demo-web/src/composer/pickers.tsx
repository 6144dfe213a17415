import { Bot, ChevronDown, ClipboardList, Gauge, type LucideIcon } from "lucide-react";
import { inWords } from "../controls/format.ts";
import type { Choices } from "./choices.ts";
import { useWords } from "./words.ts";

const EFFORTS = ["none", "minimal", "low", "medium", "high", "xhigh", "max"] as const;

type Option = [value: string, label: string];

/** Shows only what the agent supports. */
export function Pickers({ choices }: { choices: Choices }) {
  const say = useWords();
  const { agent, agents, model, models, efforts, effort, can, plan } = choices;
  const agentOptions = agents.map(
    ({ id, ready, displayName: name = id }): Option => [id, ready ? name : say("notReady", { name })],
  );
  const modelOptions = models.map(({ id, name }): Option => [id, name]);
  if (!models.some(({ isDefault }) => isDefault)) modelOptions.unshift(["", say("defaultModel")]);
  const effortOptions = efforts.map((one): Option => {
    const known = EFFORTS.find((name) => name === one);
    return [one, known ? say(known) : inWords(one)];
  });
  // It is not named, since the operator may have set another than the model's own.
  effortOptions.unshift(["", say("defaultEffort")]);
  return (
    <>
      <Picker label={say("agent")} icon={Bot} value={agent?.id} options={agentOptions} onPick={choices.pickAgent} />
      <Picker label={say("model")} value={model?.id} options={modelOptions} onPick={choices.pickModel} />
      <Picker label={say("effort")} icon={Gauge} value={effort} options={effortOptions} onPick={choices.pickEffort} />
      {can.planMode && (
        <button
          type="button"
          className="pill"
          title={say("planHint")}
          aria-pressed={plan}
          onClick={() => choices.setMode(plan ? "" : "plan")}
        >
          <ClipboardList />
          <span>{say("plan")}</span>
        </button>
      )}
    </>
  );
}

interface PickerProps {
  label: string;
  icon?: LucideIcon;
  value: string | undefined;
  options: Option[];
  onPick(value: string): void;
}

/** The browser's own select, unseen over a pill that is only as wide as what is picked. */
function Picker({ label, icon: Icon, value = "", options, onPick }: PickerProps) {
  if (options.length < 2) return null;
  return (
    <span className="pill picker">
      {Icon && <Icon className="symbol" />}
      <span aria-hidden>{options.find(([id]) => id === value)?.[1]}</span>
      <ChevronDown className="chevron" />
      <select aria-label={label} title={label} value={value} onChange={({ target }) => onPick(target.value)}>
        {options.map(([id, name]) => (
          <option key={id} value={id}>
            {name}
          </option>
        ))}
      </select>
    </span>
  );
}
