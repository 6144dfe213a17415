// The page that the demo builds, in the folder that its service `site` serves.

export const SITE_FOLDER = "site";

const HTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Leaf &amp; Kettle</title>
<link rel="stylesheet" href="style.css">
<header>
  <strong>Leaf &amp; Kettle</strong>
  <output id="cart">Your cart is empty</output>
</header>
<main>
  <p class="lead">New harvest</p>
  <h1>Good tea, and time to drink it.</h1>
  <ul id="teas"></ul>
</main>
<script type="module" src="shop.js"></script>
</html>`;

const CSS = `body { max-width: 760px; margin: auto; padding: 24px 32px; background: #faf6ee; color: #23301f; font: 15px/1.5 Inter, system-ui, sans-serif; }
header { display: flex; align-items: center; justify-content: space-between; gap: 12px; }
strong { font-size: 18px; letter-spacing: -0.02em; }
output { padding: 6px 14px; border-radius: 20px; background: #23301f; color: #faf6ee; font-size: 13px; }
.lead { margin: 48px 0 8px; color: #9a4a1c; font-size: 12px; font-weight: 600; letter-spacing: 0.12em; text-transform: uppercase; }
h1 { max-width: 11em; margin: 0 0 32px; font-size: clamp(32px, 7.5vw, 48px); letter-spacing: -0.035em; line-height: 1.05; }
ul { display: grid; grid-template-columns: repeat(auto-fit, minmax(220px, 1fr)); gap: 16px; margin: 0; padding: 0; }
li { display: grid; grid-template-columns: 1fr auto; align-items: center; gap: 0 8px; padding: 10px 10px 14px; border-radius: 18px; background: #fff; box-shadow: 0 1px 3px #23301f1f; }
h2, small { margin: 0 6px; font-size: 16px; }
small { color: #5d6659; font-size: 13px; }
button { grid-area: 2 / 2 / 4; padding: 8px 14px; border: 0; border-radius: 20px; background: #eef0e4; color: inherit; font: inherit; font-weight: 600; cursor: pointer; }
button:hover { background: #dfe4cc; }
.cup { grid-column: 1 / -1; height: 150px; margin-bottom: 12px; border-radius: 12px; }
.cup { background: radial-gradient(circle, var(--tea) 31px, #fff 32px 39px, #0000001f 40px, #fffc 43px 55px, #0000 56px), color-mix(in srgb, var(--tea) 28%, #fff); }`;

const SCRIPT = `const teas = [
  { name: "Sencha", note: "Grassy and sweet", price: 1250, colour: "#9bb44a" },
  { name: "Assam", note: "Malty and strong", price: 900, colour: "#b4561f" },
];

let cents = 0;
for (const { name, note, price, colour } of teas) {
  const item = document.createElement("li");
  item.innerHTML = \`<div class="cup" style="--tea: \${colour}"></div><h2>\${name}</h2><small>\${note}</small>
    <button aria-label="Add \${name}">+ \${(price / 100).toFixed(2)}</button>\`;
  item.querySelector("button").onclick = () => {
    cents += price;
    document.querySelector("#cart").value = \`In your cart: \${(cents / 100).toFixed(2)}\`;
  };
  document.querySelector("#teas").append(item);
}`;

export const FIRST_DRAFT = Object.entries({ "index.html": HTML, "style.css": CSS, "shop.js": SCRIPT })
  .map(([name, text]) => `*** Add File: ${SITE_FOLDER}/${name}\n${text.replace(/^/gm, "+")}`)
  .join("\n");

export const MORE_TEAS = `*** Update File: ${SITE_FOLDER}/shop.js
@@
+  { name: "Hibiscus", note: "Tart and bright", price: 750, colour: "#c2355a" },
+  { name: "Oolong", note: "Toasty and floral", price: 1400, colour: "#dfa126" },
 ];`;
