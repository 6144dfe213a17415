import { lang, texts } from "./texts.js";
import { element, PRICES, TOOLS, teaCard } from "./tools.js";

// The chat follows both of these.
Object.assign(document.documentElement, { lang, dir: lang === "ar" ? "rtl" : "ltr" });
document.title = texts.title;
for (const one of document.querySelectorAll("[data-text]")) one.textContent = texts[one.dataset.text];
for (const one of document.querySelectorAll("form button")) one.textContent = texts.signIn(one.textContent);

await customElements.whenDefined("codex-chat");
const chat = document.importNode(document.querySelector("template").content.firstElementChild);
for (const [name, text] of Object.entries(texts.attributes)) chat.setAttribute(name, text);
chat.suggestions = texts.suggestions;
chat.words = texts.words;
chat.tools = TOOLS;

async function get(path) {
  const response = await fetch(`/api/${path}`);
  const body = await response.json();
  return response.ok ? body : undefined;
}

// The chat asks before each request. `refresh` says that the bridge has refused the last token.
let token = await get("chat-token");
chat.token = async ({ refresh }) => {
  if (refresh) token = await get("chat-token");
  return token;
};

// What the agent knows about this page.
chat.context = [
  { description: "The teas on sale", value: texts.teas },
  { description: "Their prices in euros", value: PRICES },
  { description: "The language of the page", value: lang },
];

for (const [tea, [name]] of Object.entries(texts.teas)) {
  const ask = element("button", { disabled: !token, onclick: () => chat.send(texts.howToBrew(name)) }, texts.ask(name));
  document.querySelector("#teas").append(element("li", {}, teaCard(tea, ask)));
}

async function showOrders() {
  const lines = (await get("orders")).map(({ number, packs, tea, status }) => {
    const parts = [`${packs} × ${texts.teas[tea][0]}`, texts.statuses[status] ?? status];
    return element("li", {}, `${number}: ${parts.join(lang === "ar" ? "، " : ", ")}`);
  });
  document.querySelector("#orders").replaceChildren(...lines);
}

// The chat is for customers who have signed in, since each has a budget of their own.
if (token) {
  document.body.append(chat);
  document.querySelector("#account").hidden = false;
  chat.addEventListener("codex-event", ({ detail }) => detail.type === "TOOL_CALL_RESULT" && showOrders());
  await showOrders();
}
