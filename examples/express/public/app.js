const $ = (selector) => document.querySelector(selector);
const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const linkTo = (where) => `#${new URLSearchParams(where)}`;

/** The session's cookie goes with every request, to this app's routes and to the agent's alike. */
async function call(method, path, body) {
  const headers = { "content-type": "application/json" };
  const response = await fetch(`/api/${path}`, { method, headers, body: JSON.stringify(body) });
  const answer = await response.json().catch(() => undefined);
  if (!response.ok) throw new Error(answer?.error?.message ?? response.statusText);
  return answer;
}

function list(selector, links) {
  const items = links.map(({ text, where, isCurrent }) => {
    const link = Object.assign(document.createElement("a"), { textContent: text, href: linkTo(where) });
    link.ariaCurrent = String(isCurrent);
    const item = document.createElement("li");
    item.append(link);
    return item;
  });
  $(selector).replaceChildren(...items);
}

function showChat(thread) {
  if (!thread) return $("main").replaceChildren();
  if ($("codex-chat")?.getAttribute("thread") === thread) return;
  const chat = document.createElement("codex-chat");
  chat.setAttribute("thread", thread);
  // A thread has its title once it has had a message.
  chat.addEventListener("codex-message", show);
  $("main").replaceChildren(chat);
}

async function show() {
  const { userId } = await call("GET", "agent/me");
  const { project, thread } = userId ? place() : {};
  const projects = userId ? await call("GET", "projects") : [];
  const query = new URLSearchParams({ "metadata.project": project });
  const { threads } = project ? await call("GET", `agent/threads?${query}`) : { threads: [] };
  $("#sign-in").hidden = Boolean(userId);
  $("#app").hidden = !userId;
  $("#new-thread").hidden = !project;
  list(
    "#projects",
    projects.map((name) => ({ text: name, where: { project: name }, isCurrent: name === project })),
  );
  list(
    "#threads",
    threads.map(({ id, title }) => ({
      text: title || "Untitled",
      where: { project, thread: id },
      isCurrent: id === thread,
    })),
  );
  showChat(thread);
}

/** Does what a form or a button is for, and then shows the page anew, or else what went wrong. */
function on(selector, type, action) {
  $(selector).addEventListener(type, async (event) => {
    event.preventDefault();
    $("#problem").textContent = "";
    try {
      await action(type === "submit" && Object.fromEntries(new FormData(event.target)));
      event.target.reset?.();
      await show();
    } catch (error) {
      $("#problem").textContent = error.message;
    }
  });
}

const goTo = (where) => history.pushState(null, "", linkTo(where));

on("#sign-in", "submit", (fields) => call("POST", "session", fields));
on("#sign-out", "click", () => call("DELETE", "session").then(() => goTo({})));
on("#new-project", "submit", ({ name }) => call("POST", "projects", { name }).then(() => goTo({ project: name })));
on("#new-thread", "click", async () => {
  const { project } = place();
  const { id } = await call("POST", "agent/threads", { metadata: { project } });
  goTo({ project, thread: id });
});
addEventListener("hashchange", show);
show();
