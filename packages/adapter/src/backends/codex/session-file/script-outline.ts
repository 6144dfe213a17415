// In code mode the model calls tools from JavaScript. This follows such a script on paper: it is read, never run.

import { type AnyNode, type CallExpression, type Function as FunctionNode, type Pattern, parse } from "acorn";

const MAX_SCRIPT = 1024 * 1024;
const MAX_STEPS = 10_000;

/** What a call returns, or one field of that. Only the script's output can tell its value. */
export class Returned {
  readonly call: number;
  readonly field: string | undefined;

  constructor(call: number, field?: string) {
    this.call = call;
    this.field = field;
  }
}

/** Text that is put together from literal pieces and others. */
export class Joined {
  readonly pieces: unknown[];

  constructor(pieces: unknown[]) {
    this.pieces = pieces;
  }
}

export interface Outline {
  /** The calls that it makes unless it fails first. `after` is the number of `prints` that come before. */
  calls: { tool: string; args: unknown; after: number }[];
  /** What each `text(…)` is given, as far as their order is certain. */
  prints: unknown[];
  /** Whether `prints` are all. */
  printsAll: boolean;
  /** The tools that it may also call, depending on what happens as it runs. */
  others: Set<string>;
}

export function outlineOf(code: string): Outline {
  try {
    if (code.length > MAX_SCRIPT) throw new RangeError("The script is too long.");
    const reader = new ScriptReader(code);
    reader.read(parse(code, { ecmaVersion: "latest", sourceType: "module", allowReturnOutsideFunction: true }));
    return reader.outline;
  } catch {
    return { calls: [], prints: [], printsAll: false, others: new Set(toolsIn(code)) };
  }
}

const UNKNOWN = Symbol("unknown");

const toolsIn = (code: string) => Array.from(code.matchAll(/\btools\s*(?:\.\s*(\w+)|\[)/g), ([, tool]) => tool ?? "");

/** An object that the script spells out. It has no prototype, so no name in a script can reach one. */
export const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === null;

type Scope = Record<string, unknown>;
type Closure = ((...args: unknown[]) => unknown) & { node: AnyNode };

class ScriptReader {
  readonly outline: Outline = { calls: [], prints: [], printsAll: true, others: new Set() };
  readonly #code: string;
  #scope: Scope = Object.create(null);
  #steps = 0;
  /** The script may have left by now, so nothing more is certain. */
  #mayHaveLeft = false;

  constructor(code: string) {
    this.#code = code;
  }

  read(node: AnyNode): unknown {
    this.#step();
    if (this.#mayHaveLeft) return this.#skip(node);
    switch (node.type) {
      case "Program":
        return this.#body(node.body);
      case "BlockStatement":
        return this.#within(this.#scope, () => node.body.map((statement) => this.read(statement)));
      case "ExpressionStatement":
      case "ChainExpression":
        return this.read(node.expression);
      case "AwaitExpression":
        return this.read(node.argument);
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) this.#bind(id, init ? this.read(init) : UNKNOWN);
        return UNKNOWN;
      case "ForOfStatement": {
        const list = this.read(node.right);
        const target = node.left.type === "VariableDeclaration" && node.left.declarations[0]?.id;
        if (!Array.isArray(list) || !target) return this.#skip(node.body);
        return list.map((one) => this.#within(this.#scope, () => [this.#bind(target, one), this.read(node.body)]));
      }
      case "Literal":
        return node.regex || node.bigint ? UNKNOWN : node.value;
      case "Identifier":
        return node.name in this.#scope ? this.#scope[node.name] : UNKNOWN;
      case "TemplateLiteral":
      case "TaggedTemplateExpression": {
        const raw = "tag" in node;
        if (raw && this.#source(node.tag) !== "String.raw") return this.#skip(node);
        const { quasis, expressions } = raw ? node.quasi : node;
        const values = expressions.map((one) => this.read(one));
        return this.#join(
          quasis.flatMap(({ value }, at) => [raw ? value.raw : value.cooked, ...values.slice(at, at + 1)]),
        );
      }
      case "BinaryExpression": {
        const sides = [this.read(node.left), this.read(node.right)];
        const isText = sides.some((side) => typeof side === "string" || side instanceof Joined);
        return node.operator === "+" && isText ? this.#join(sides) : UNKNOWN;
      }
      case "ArrayExpression":
        if (node.elements.some((one) => one?.type === "SpreadElement")) return this.#skip(node);
        return node.elements.map((one) => one && this.read(one));
      case "ObjectExpression": {
        const table: Scope = Object.create(null);
        const fields = node.properties.flatMap((one) => (one.type === "Property" && !one.computed ? one : []));
        if (fields.length < node.properties.length) return this.#skip(node);
        for (const { key, value } of fields) table[keyNameOf(key)] = this.read(value);
        return table;
      }
      case "MemberExpression":
        return fieldOf(this.read(node.object), node.computed ? this.read(node.property) : keyNameOf(node.property));
      case "ArrowFunctionExpression":
        return this.#closure(node);
      case "CallExpression":
        return this.#call(node);
      default:
        return this.#skip(node);
    }
  }

  #call(node: CallExpression): unknown {
    const { callee } = node;
    const name = this.#source(callee);
    const args = () => node.arguments.map((one) => this.read(one));
    const { outline } = this;
    const tool = /^tools\.(\w+)$/.exec(name)?.[1];
    if (tool) {
      const [given = Object.create(null)] = args();
      if (this.#isLiteral(given)) {
        const call = { tool, args: structuredClone(given), after: outline.prints.length };
        return new Returned(outline.calls.push(call) - 1);
      }
      outline.others.add(tool);
      return UNKNOWN;
    }
    if (name === "text") {
      const [printed] = args();
      if (outline.printsAll) outline.prints.push(printed);
      return UNKNOWN;
    }
    if (name === "Promise.all") return args()[0];
    if (name === "JSON.stringify") {
      const [value] = args();
      return typeof value === "object" && !this.#isLiteral(value) ? value : UNKNOWN;
    }
    const known = this.#scope[name];
    if (typeof known === "function") return known(...args());
    const method = callee.type === "MemberExpression" && !callee.computed && keyNameOf(callee.property);
    if (callee.type !== "MemberExpression" || !/^(map|forEach|join)$/.test(method || "")) return this.#skip(node);
    const list = this.read(callee.object);
    const [given] = args();
    if (Array.isArray(list) && method === "join" && typeof given === "string")
      return this.#join(list.flatMap((one, at) => (at === 0 ? [one] : [given, one])));
    if (Array.isArray(list) && typeof given === "function") return list.map((one, at) => given(one, at));
    for (const one of node.arguments) this.#skip(one);
    return UNKNOWN;
  }

  #closure(node: AnyNode & FunctionNode): Closure {
    const outer = this.#scope;
    const apply = (...args: unknown[]) =>
      this.#within(outer, () => {
        for (const [at, one] of node.params.entries()) this.#bind(one, at < args.length ? args[at] : UNKNOWN);
        return node.body.type === "BlockStatement" ? this.#body(node.body.body) : this.read(node.body);
      });
    return Object.assign(apply, { node });
  }

  #body(statements: AnyNode[]): unknown {
    for (const one of statements) {
      if (one.type === "ReturnStatement") return one.argument ? this.read(one.argument) : UNKNOWN;
      this.read(one);
    }
    return UNKNOWN;
  }

  #within(outer: Scope, read: () => unknown): unknown {
    const before = this.#scope;
    this.#scope = Object.create(outer);
    const value = read();
    this.#scope = before;
    return value;
  }

  #bind(target: Pattern, value: unknown): void {
    if (target.type === "Identifier") this.#scope[target.name] = value;
    else if (target.type === "ArrayPattern") {
      for (const [at, one] of target.elements.entries()) if (one) this.#bind(one, fieldOf(value, at));
    } else if (target.type === "ObjectPattern") {
      for (const one of target.properties)
        if (one.type === "Property") this.#bind(one.value, one.computed ? UNKNOWN : fieldOf(value, keyNameOf(one.key)));
    } else this.#skip(target);
  }

  /** Code that is not followed may call what it names, print, leave, and change any variable that it names. */
  #skip(node: AnyNode): typeof UNKNOWN {
    const code = this.#source(node);
    this.#step(code.length / 1000);
    for (const tool of toolsIn(code)) this.outline.others.add(tool);
    if (/\btext\b(?<!\.text)(?!\s*:)/.test(code)) this.outline.printsAll = false;
    this.#mayHaveLeft ||=
      /\bexit\(/.test(code) || (/Statement$/.test(node.type) && /\b(return|break|continue|throw)\b/.test(code));
    for (const name of new Set(code.match(/[\w$]+/g))) {
      let scope: Scope | null = this.#scope;
      while (scope && !Object.hasOwn(scope, name)) scope = Object.getPrototypeOf(scope);
      const value = scope?.[name];
      if (!scope || (value instanceof Returned && !/[^=!<>]=[^=>]/.test(code))) continue;
      scope[name] = UNKNOWN;
      if (typeof value === "function") this.#skip((value as Closure).node);
    }
    return UNKNOWN;
  }

  #join(values: unknown[]): string | Joined {
    const pieces = values.flatMap((one) =>
      one instanceof Joined ? one.pieces : [typeof one === "number" ? `${one}` : one],
    );
    this.#step(pieces.reduce((sum: number, one) => sum + (typeof one === "string" ? one.length / 1000 : 0) + 1, 0));
    return pieces.every((one) => typeof one === "string") ? pieces.join("") : new Joined(pieces);
  }

  #isLiteral(value: unknown): boolean {
    this.#step(typeof value === "string" ? 1 + value.length / 1000 : 1);
    if (Array.isArray(value) || isTable(value)) return Object.values(value).every((one) => this.#isLiteral(one));
    return value === null || ["string", "number", "boolean"].includes(typeof value);
  }

  #source({ start, end }: AnyNode): string {
    return this.#code.slice(start, end);
  }

  /** A few lines can describe a great deal of work, or of text. */
  #step(cost = 1): void {
    this.#steps += cost;
    if (this.#steps > MAX_STEPS) throw new RangeError("The script is too long.");
  }
}

const keyNameOf = (key: AnyNode) =>
  key.type === "Identifier" ? key.name : key.type === "Literal" ? String(key.value) : "";

function fieldOf(value: unknown, key: unknown): unknown {
  if (typeof key !== "string" && typeof key !== "number") return UNKNOWN;
  if (value instanceof Returned) return value.field === undefined ? new Returned(value.call, `${key}`) : UNKNOWN;
  return (Array.isArray(value) || isTable(value)) && Object.hasOwn(value, key) ? Reflect.get(value, key) : UNKNOWN;
}
