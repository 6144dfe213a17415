import { useId, useState } from "react";
import { pretty, textOr } from "../thread/json.ts";
import { boundsOf, type Field } from "./fields.ts";
import { useWords } from "./words.ts";

const INPUT_TYPES = new Map([
  ["email", "email"],
  ["uri", "url"],
  ["date", "date"],
  ["date-time", "datetime-local"],
]);

const numberOr = (value: unknown) => (typeof value === "number" ? value : undefined);

interface Props {
  field: Field;
  /** What it held when the form was last shown. */
  filled: string[] | undefined;
}

/** The browser checks what the schema demands, and `readField` reads the result. */
export function FieldInput({ field, filled }: Props) {
  const say = useWords();
  const { name, title, description, required, kind, schema } = field;
  const id = useId();
  if (field.choices.length > 0) return <Choices field={field} filled={filled} />;
  if (kind === "boolean") {
    return (
      <label className="choice">
        <input type="checkbox" name={name} defaultChecked={filled ? filled.length > 0 : schema.default === true} />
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
      <small id={`${id}-about`}>
        {description} {boundsOf(field, say)}
      </small>
      {kind === "json" ? (
        <textarea
          {...common}
          rows={3}
          placeholder="JSON"
          spellCheck={false}
          defaultValue={filled?.[0] ?? pretty(schema.default)}
        />
      ) : (
        <input
          {...common}
          type={type}
          autoComplete="off"
          defaultValue={filled?.[0] ?? numberOr(schema.default) ?? textOr(schema.default)}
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

function Choices({ field, filled }: Props) {
  const say = useWords();
  const { name, title, description, required, kind, choices, schema } = field;
  const [other, setOther] = useState(filled?.[0] === "other");
  const many = kind === "choices";
  return (
    <fieldset className="field">
      <legend>{title}</legend>
      <small>
        {description} {boundsOf(field, say)}
      </small>
      {choices.map(({ value, label, description }, index) => (
        <label key={label} className="choice">
          <input
            type={many ? "checkbox" : "radio"}
            name={name}
            value={index}
            required={required && !many}
            defaultChecked={filled ? !other && filled.includes(String(index)) : [schema.default].flat().includes(value)}
            onChange={() => setOther(false)}
          />
          <span>
            {label} <small>{description}</small>
          </span>
        </label>
      ))}
      {kind === "open-choice" && (
        <label className="choice">
          <input type="radio" name={name} value="other" defaultChecked={other} onChange={() => setOther(true)} />
          <span>{say("somethingElse")}</span>
        </label>
      )}
      {other && (
        <input
          className="input"
          type={schema.writeOnly ? "password" : "text"}
          name={name}
          defaultValue={filled?.[1]}
          aria-label={say("ownAnswer", { title })}
          autoComplete="off"
          required
        />
      )}
    </fieldset>
  );
}
