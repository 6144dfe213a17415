import { lang, texts } from "./texts.js";
import { element, PRICES, showBasket, TOOLS, teaCard } from "./tools.js";

// The chat follows both of these.
Object.assign(document.documentElement, { lang, dir: lang === "ar" ? "rtl" : "ltr" });
document.title = texts.title;
for (const one of document.querySelectorAll("[data-text]")) one.textContent = texts[one.dataset.text];
for (const one of document.querySelectorAll("form button")) one.textContent = texts.signIn(one.textContent);
showBasket();
addEventListener("storage", showBasket);

await customElements.whenDefined("codex-chat");
const chat = document.importNode(document.querySelector("template").content.firstElementChild);
for (const [name, text] of Object.entries(texts.attributes)) chat.setAttribute(name, text);
chat.suggestions = texts.suggestions;
chat.words = texts.words;
chat.tools = TOOLS;

/** Gives nothing if nobody is signed in, and throws if the shop cannot answer. */
async function get(path) {
  const response = await fetch(`/api/${path}`);
  const body = await response.text();
  if (response.status === 401) return undefined;
  if (!response.ok) throw new Error(`/api/${path} answered ${response.status}.`);
  return JSON.parse(body);
}

// The chat asks before each request, so it follows a customer who signs in or out in another tab.
chat.token = () => get("chat-token");
const isSignedIn = (await get("orders")) !== undefined;

// What the agent knows about this page.
chat.context = [
  { description: "The teas on sale", value: texts.teas },
  { description: "Their prices in euros", value: PRICES },
  { description: "The language of the page", value: lang },
];

for (const [tea, [name]] of Object.entries(texts.teas)) {
  const ask = element(
    "button",
    { disabled: !isSignedIn, onclick: () => chat.send(texts.howToBrew(name)) },
    texts.ask(name),
  );
  document.querySelector("#teas").append(element("li", {}, teaCard(tea, ask)));
}

async function showOrders() {
  const lines = ((await get("orders")) ?? []).map(({ number, packs, tea, status }) => {
    const parts = [`${packs} × ${texts.teas[tea][0]}`, texts.statuses[status] ?? status];
    return element("li", {}, `${number}: ${parts.join(lang === "ar" ? "، " : ", ")}`);
  });
  document.querySelector("#orders").replaceChildren(...lines);
}

// The chat is for customers who have signed in, since each has a budget of their own.
if (isSignedIn) {
  document.body.append(chat);
  document.querySelector("#account").hidden = false;
  chat.addEventListener("codex-event", ({ detail }) => detail.type === "TOOL_CALL_RESULT" && showOrders());
  await showOrders();
}
