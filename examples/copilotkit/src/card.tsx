import type { ReactNode } from "react";

export function Card({ title, status, children }: { title: string; status: string; children?: ReactNode }) {
  return (
    <section className="card" aria-label={title}>
      <header>
        <code>{title}</code>
        <output className={status}>{status}</output>
      </header>
      {children}
    </section>
  );
}

export function Diff({ text }: { text: string }) {
  return (
    <pre>
      {text.split(/^/m).map((line, index) => (
        <span key={index} data-sign={line[0]}>
          {line}
        </span>
      ))}
    </pre>
  );
}
