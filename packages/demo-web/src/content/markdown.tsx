import type { MarkedToken, Token, Tokens } from "marked";
import { createElement, Fragment, memo, type ReactNode, useState } from "react";
import { CodeBlock } from "./code-block.tsx";
import { Diagram } from "./diagram.tsx";
import { directionOf } from "./direction.ts";
import { Link, Picture } from "./links.tsx";
import { blockReader } from "./markdown-blocks.ts";
import { Maths } from "./maths.tsx";
import type { MathsToken } from "./maths-syntax.ts";
import { useWords } from "./words.ts";

const MAX_DEPTH = 32;

/** A model's Markdown. Tokens become React elements and never HTML, so markup in the text stays text. */
export const Markdown = memo(function Markdown({ text }: { text: string }) {
  const [read] = useState(blockReader);
  return (
    <div className="markdown" dir={directionOf(text) ?? "auto"}>
      {read(text).map((token, index) => (
        <Block key={index} token={token} />
      ))}
    </div>
  );
});

const Block = memo(({ token }: { token: Token }) => render(token as MarkedToken, 0));

function renderAll(tokens: Token[], depth: number): ReactNode {
  return tokens.map((token, index) => <Fragment key={index}>{render(token as MarkedToken, depth + 1)}</Fragment>);
}

function render(token: MarkedToken | MathsToken, depth: number): ReactNode {
  if (depth > MAX_DEPTH) return token.raw;
  switch (token.type) {
    case "space":
    case "def":
      return null;
    case "text":
      return token.tokens ? renderAll(token.tokens, depth) : decodeEntities(token.text);
    case "escape":
      return token.text;
    case "paragraph":
      return <p>{renderAll(token.tokens, depth)}</p>;
    case "heading":
      // The page's own headings come first.
      return createElement(`h${Math.min(token.depth + 1, 6)}`, null, renderAll(token.tokens, depth));
    case "strong":
    case "em":
    case "del":
    case "blockquote":
      return createElement(token.type, null, renderAll(token.tokens, depth));
    case "br":
    case "hr":
      return createElement(token.type);
    case "codespan":
      return <code>{token.text}</code>;
    case "maths":
      return <Maths {...token} />;
    case "code":
      // A diagram is drawn once its fence has closed.
      if (token.lang === "mermaid" && /\n\s*(```|~~~)\s*$/.test(token.raw)) return <Diagram code={token.text} />;
      return <CodeBlock code={token.text} language={token.lang?.split(/\s/)[0]?.toLowerCase()} />;
    case "link":
      return <Link href={decodeEntities(token.href)}>{renderAll(token.tokens, depth)}</Link>;
    case "image":
      return <Picture source={decodeEntities(token.href)} alt={token.text} />;
    case "list":
      return token.ordered ? (
        <ol start={Number(token.start)}>{renderAll(token.items, depth)}</ol>
      ) : (
        <ul>{renderAll(token.items, depth)}</ul>
      );
    case "list_item":
      return <li className={token.task ? "task" : undefined}>{renderAll(token.tokens, depth)}</li>;
    case "checkbox":
      return <Tick checked={token.checked} />;
    case "table":
      return <Table table={token} depth={depth} />;
    case "html":
      // The only way to break a line in a table's cell.
      if (/^<br ?\/?>$/i.test(token.text)) return <br />;
      return token.block ? <p className="verbatim">{token.text.trimEnd()}</p> : token.text;
  }
}

function Tick({ checked }: { checked: boolean }) {
  const say = useWords();
  return <input type="checkbox" checked={checked} aria-label={say(checked ? "done" : "toDo")} disabled />;
}

function Table({ table, depth }: { table: Tokens.Table; depth: number }) {
  const row = (cells: Tokens.TableCell[], tag: "th" | "td") =>
    cells.map(({ tokens, align }, key) => createElement(tag, { key, className: align }, renderAll(tokens, depth)));
  return (
    <div className="table" tabIndex={0}>
      <table>
        <thead>
          <tr>{row(table.header, "th")}</tr>
        </thead>
        <tbody>
          {table.rows.map((cells, index) => (
            <tr key={index}>{row(cells, "td")}</tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

const entities = new Map<string, string>();

/** The browser knows every entity, and is given nothing else to parse. */
function decodeEntities(text: string): string {
  return text.replace(/&#?\w{1,32};/g, (entity) => {
    const known = entities.get(entity) ?? new DOMParser().parseFromString(entity, "text/html").body.textContent;
    if (entities.size < 1000) entities.set(entity, known);
    return known;
  });
}
