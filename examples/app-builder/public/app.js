const $ = (selector) => document.querySelector(selector);
const say = (text) => $("output").replaceChildren(text);
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  say(event.reason.message);
});

async function call(method, url, body) {
  const response = await fetch(url, { method, body });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error.message);
  return answer;
}

// An app is a thread. Its id is in the address, so a reload comes back to it.
const id = new URLSearchParams(location.search).get("app") ?? (await call("POST", "/api/threads", "{}")).id;
history.replaceState(null, "", `?${new URLSearchParams({ app: id })}`);
const thread = `/api/threads/${encodeURIComponent(id)}`;
const urlOf = (path) => `${thread}/files/${path.split("/").map(encodeURIComponent).join("/")}`;

async function linksIn(folder) {
  const { entries } = await call("GET", `${thread}/tree?${new URLSearchParams({ path: folder })}`);
  const links = entries.map(({ name, kind }) => {
    const path = folder + name;
    if (kind === "folder") return name === "node_modules" ? [] : linksIn(`${path}/`);
    return Object.assign(document.createElement("a"), { textContent: path, href: urlOf(path), download: name });
  });
  return (await Promise.all(links)).flat();
}
const showFiles = async () => $("nav").replaceChildren(...(await linksIn("")));

const chat = document.createElement("codex-chat");
chat.setAttribute("thread", id);
chat.setAttribute("service", "dev");
chat.addEventListener("codex-preview", ({ detail }) => $("iframe").setAttribute("src", detail.url));
chat.addEventListener("codex-error", ({ detail }) => say(detail.message));
chat.addEventListener("codex-files", showFiles);
$("main").replaceWith(chat);

$("#zip").href = `${thread}/archive`;
$("[type=file]").addEventListener("change", async ({ target }) => {
  for (const file of target.files) await call("PUT", urlOf(`public/${file.name}`), file);
  await showFiles();
});
$("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const request = { message: event.target.message.value, push: true };
  say(`Pushed to ${(await call("POST", `${thread}/commit`, JSON.stringify(request))).branch}`);
});
await showFiles();
