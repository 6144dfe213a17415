import { useId, useState } from "react";
import { pretty, textOr } from "../thread/json.ts";
import type { Field } from "./fields.ts";
import { useWords } from "./words.ts";

const INPUT_TYPES = new Map([
  ["email", "email"],
  ["uri", "url"],
  ["date", "date"],
  ["date-time", "datetime-local"],
]);

const numberOr = (value: unknown) => (typeof value === "number" ? value : undefined);

/** The browser checks what the schema demands, and `readField` reads the result. */
export function FieldInput({ field }: { field: Field }) {
  const say = useWords();
  const { name, title, description, required, kind, schema } = field;
  const id = useId();
  if (field.choices.length > 0) return <Choices field={field} />;
  if (kind === "boolean") {
    return (
      <label className="choice">
        <input type="checkbox" name={name} defaultChecked={schema.default === true} />
        <span>
          {title} <small>{description}</small>
        </span>
      </label>
    );
  }
  const common = { id, name, required, className: "input", "aria-describedby": `${id}-about` };
  const type = schema.writeOnly ? "password" : kind === "number" ? kind : INPUT_TYPES.get(textOr(schema.format));
  return (
    <div className="field">
      <label htmlFor={id}>
        {title} {!required && <span className="hint">{say("optional")}</span>}
      </label>
      <small id={`${id}-about`}>{description}</small>
      {kind === "json" ? (
        <textarea {...common} rows={3} placeholder="JSON" spellCheck={false} defaultValue={pretty(schema.default)} />
      ) : (
        <input
          {...common}
          type={type}
          autoComplete="off"
          defaultValue={numberOr(schema.default) ?? textOr(schema.default)}
          step={schema.type === "number" ? "any" : undefined}
          min={numberOr(schema.minimum)}
          max={numberOr(schema.maximum)}
          minLength={numberOr(schema.minLength)}
          maxLength={numberOr(schema.maxLength)}
        />
      )}
    </div>
  );
}

function Choices({ field: { name, title, description, required, kind, choices, schema } }: { field: Field }) {
  const say = useWords();
  const [other, setOther] = useState(false);
  const many = kind === "choices";
  return (
    <fieldset className="field">
      <legend>{title}</legend>
      <small>{description}</small>
      {choices.map(({ value, label, description }, index) => (
        <label key={label} className="choice">
          <input
            type={many ? "checkbox" : "radio"}
            name={name}
            value={index}
            required={required && !many}
            defaultChecked={[schema.default].flat().includes(value)}
            onChange={() => setOther(false)}
          />
          <span>
            {label} <small>{description}</small>
          </span>
        </label>
      ))}
      {kind === "open-choice" && (
        <label className="choice">
          <input type="radio" name={name} value="other" onChange={() => setOther(true)} />
          <span>{say("somethingElse")}</span>
        </label>
      )}
      {other && (
        <input
          className="input"
          type={schema.writeOnly ? "password" : "text"}
          name={name}
          aria-label={say("ownAnswer", { title })}
          autoComplete="off"
          required
        />
      )}
    </fieldset>
  );
}
