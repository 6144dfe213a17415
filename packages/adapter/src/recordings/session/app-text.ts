// Codex's desktop app and editor extension add to what a person writes, and have the model add to its answers.

const CONTEXT =
  /^\s*(# (Files mentioned by the user|Context from my IDE setup|In app browser|Chrome tabs):|<in-app-browser-context)/;
const REQUEST = /^## My request(?: for Codex)?:[ \t]*\r?\n/m;
/** These sections hold the person's own words too. */
const REMARKS = /^# .*\b(comments|annotations|findings):/im;

/** The person's words, without the list of open files and tabs that the app puts before them. */
export function bareRequest(text: string): string {
  const marker = CONTEXT.test(text) ? REQUEST.exec(text) : null;
  if (!marker || REMARKS.test(text.slice(0, marker.index))) return text;
  return text.slice(marker.index + marker[0].length).trim() || text;
}

/** A line such as `::git-commit{cwd="…"}` tells the app to show a control. Only a review's comment has words to keep. */
export function withoutDirectives(text: string): string {
  if (!/^::[a-z]/m.test(text)) return text;
  let fenced = false;
  let found = false;
  const lines = text.split("\n").flatMap((line) => {
    if (/^\s*(```|~~~)/.test(line)) fenced = !fenced;
    const name = fenced ? undefined : /^::([a-z][a-z-]*)\{.*\}\s*$/.exec(line)?.[1];
    if (name === undefined) return line;
    found = true;
    return name === "code-comment" ? comment(line) : [];
  });
  return found ? lines.join("\n").trimEnd() : text;
}

function comment(directive: string): string {
  const [title, file, start, body] = ["title", "file", "start", "body"].map((name) => {
    const [, quoted, bare] = new RegExp(String.raw`[{ ]${name}=(?:"(.*?)(?<!\\)"|(\d+))`).exec(directive) ?? [];
    return quoted?.replaceAll('\\"', '"') ?? bare;
  });
  const place = file && `(${[file, start].filter(Boolean).join(":")})`;
  return `- ${[title && `**${title}**`, place, body].filter(Boolean).join(" ")}`;
}
