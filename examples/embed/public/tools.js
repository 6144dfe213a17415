// What the assistant can do on the page. The arguments come from a model, so they are checked like a user's input.
import { lang, texts } from "./texts.js";

export const PRICES = { Sencha: 9, Assam: 7, Rooibos: 6 };

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function requireTea(tea) {
  if (!Object.hasOwn(PRICES, tea)) throw new Error(`The shop has no ${tea}.`);
}

// A real shop keeps the basket on its server. This one keeps it in the browser, for all tabs.
const readBasket = () => JSON.parse(localStorage.getItem("basket") ?? "{}");

export function showBasket() {
  const lines = Object.entries(readBasket()).map(([name, count]) => `${count} × ${texts.teas[name][0]}`);
  document.querySelector("#basket").textContent = new Intl.ListFormat(lang).format(lines) || texts.empty;
}

function addToBasket({ tea, packs }) {
  requireTea(tea);
  if (!Number.isInteger(packs) || packs < 1) throw new Error("packs must be a whole number above 0.");
  const basket = readBasket();
  basket[tea] = (basket[tea] ?? 0) + packs;
  localStorage.setItem("basket", JSON.stringify(basket));
  showBasket();
  return basket;
}

/** The same card stands on the page and in the chat, where the shop's styles reach it too. */
export function teaCard(tea, button) {
  const [name, notes] = texts.teas[tea];
  const price = PRICES[tea].toLocaleString(lang, { style: "currency", currency: "EUR" });
  const about = element("div", {}, element("h2", {}, name), element("p", {}, notes), element("data", {}, price));
  return element("div", { className: `tea ${tea}` }, about, button);
}

const tea = { enum: Object.keys(PRICES) };

export const TOOLS = [
  {
    name: "add_to_basket",
    description: "Adds packs of one tea to the visitor's basket, and returns the whole basket.",
    parameters: {
      type: "object",
      required: ["tea", "packs"],
      properties: { tea, packs: { type: "integer", minimum: 1 } },
    },
    handler: addToBasket,
  },
  {
    name: "show_tea",
    description: "Shows the visitor a card of one tea, with its price. Use it when you recommend a tea.",
    parameters: { type: "object", required: ["tea"], properties: { tea } },
    handler: ({ tea }) => requireTea(tea),
    render({ args: { tea }, status }) {
      if (status !== "done") return;
      return teaCard(tea, element("button", { onclick: () => addToBasket({ tea, packs: 1 }) }, texts.add));
    },
  },
  {
    // It has no handler, so the call waits for `respond`.
    name: "ask_delivery_day",
    description: "Lets the visitor pick a day for their delivery, and returns it.",
    render({ status, result, respond }) {
      if (status === "failed") return;
      const disabled = status === "done";
      const day = element("input", { type: "date", required: true, disabled, value: result?.day ?? "" });
      // A year that is still being typed is a date too.
      if (!disabled) day.min = new Date().toLocaleDateString("sv");
      const confirm = element("button", { hidden: disabled }, texts.confirm);
      const onsubmit = (event) => {
        event.preventDefault();
        respond({ day: day.value });
      };
      return element("form", { className: "day", onsubmit }, element("label", {}, texts.deliveryDay, day), confirm);
    },
  },
];
