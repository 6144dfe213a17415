const TEAS = [
  { name: "Sencha", price: 9, notes: "Green, grassy and bright" },
  { name: "Assam", price: 7, notes: "Black, malty, good with milk" },
  { name: "Rooibos", price: 6, notes: "Sweet, with no caffeine" },
];

await customElements.whenDefined("codex-chat");
const chat = document.importNode(document.querySelector("template").content.firstElementChild);
const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });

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
chat.context = [{ description: "The teas on sale, with prices in euros", value: TEAS }];
chat.suggestions = ["Which tea is best in the evening?", "Put two packs of Sencha in my basket", "Where is my order?"];

// What the agent can do on this page. Its arguments come from a model, so they are checked like a user's input.
const basket = new Map();
chat.registerTool({
  name: "add_to_basket",
  description: "Adds packs of one tea to the visitor's basket, and returns the whole basket.",
  parameters: {
    type: "object",
    required: ["tea", "packs"],
    properties: { tea: { enum: TEAS.map(({ name }) => name) }, packs: { type: "integer", minimum: 1 } },
  },
  handler({ tea, packs }) {
    if (!TEAS.some(({ name }) => name === tea)) throw new Error(`The shop has no ${tea}.`);
    if (!Number.isInteger(packs) || packs < 1) throw new Error("packs must be a whole number above 0.");
    basket.set(tea, (basket.get(tea) ?? 0) + packs);
    document.querySelector("#basket").textContent = [...basket].map(([name, count]) => `${count} × ${name}`).join(", ");
    return Object.fromEntries(basket);
  },
});

for (const { name, price, notes } of TEAS) {
  const ask = Object.assign(element("button", `Ask about ${name}`), { disabled: !token });
  ask.addEventListener("click", () => chat.send(`How do I brew ${name}?`));
  const card = document.querySelector("#teas").appendChild(element("li"));
  card.append(element("h2", name), element("p", `${notes}. €${price}`), ask);
}

async function showOrders() {
  const lines = (await get("orders")).map(({ number, items, status }) =>
    element("li", `${number}: ${items}, ${status}`),
  );
  document.querySelector("#orders").replaceChildren(...lines);
}

// The chat is for customers who have signed in, since each has a budget of their own.
if (token) {
  document.body.append(chat);
  document.querySelector("#account").hidden = false;
  chat.addEventListener("codex-event", ({ detail }) => detail.type === "TOOL_CALL_RESULT" && showOrders());
  await showOrders();
}
