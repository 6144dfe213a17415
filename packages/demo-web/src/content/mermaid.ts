// Mermaid measures its text in a live document and styles it inline, and a diagram can name images to fetch. So it works
// in an unseen frame that may fetch nothing, and the page gets an image, which can neither run nor fetch anything.

// The prebuilt file is copied as it is, which costs the build no time.
import script from "@mermaid-js/tiny/dist/mermaid.tiny.js?url";

/** Laying out more would hold up the page. */
const MAX_CHARACTERS = 10_000;
const MAX_EDGES = 200;

/** An image takes the colour scheme of the element that shows it. */
const IN_THE_DARK = "@media (prefers-color-scheme: dark) { :root { filter: invert(0.905) hue-rotate(180deg) } }";

interface Mermaid {
  initialize(config: object): void;
  render(id: string, code: string): Promise<{ svg: string }>;
}

type Frame = typeof window & { mermaid: Mermaid };

let loading: Promise<Mermaid> | undefined;

/** The diagram as a `data:` URL. */
export async function draw(code: string): Promise<string> {
  if (code.length > MAX_CHARACTERS) throw new Error("The diagram is too large.");
  loading ??= load();
  const { svg } = await (await loading).render("diagram", code);
  const [, width] = /max-width: ([\d.]+)px/.exec(svg) ?? [];
  const image = svg
    .replace(/<metadata>(.*?)<\/metadata>/gs, "<style>$1</style>")
    .replaceAll("&nbsp;", "\u00a0")
    .replace('width="100%"', `width="${width ?? 640}"`)
    .replace(">", `><style>${IN_THE_DARK}</style><rect x="-1e5" y="-1e5" width="2e5" height="2e5" fill="#fff"/>`);
  return `data:image/svg+xml,${encodeURIComponent(image)}`;
}

async function load(): Promise<Mermaid> {
  const url = new URL(script, import.meta.url);
  const element = document.createElement("iframe");
  element.srcdoc = `<!doctype html><meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${url.origin}"><script src="${url}"></script>`;
  element.style.cssText = "position: fixed; top: 0; left: 0; width: 800px; visibility: hidden";
  await new Promise((loaded) => {
    element.onload = loaded;
    document.body.append(element);
  });
  const frame = element.contentWindow as Frame;
  if (!frame.mermaid) {
    element.remove();
    loading = undefined;
    throw new Error("Mermaid could not be fetched.");
  }
  styleByScript(frame);
  frame.mermaid.initialize({
    startOnLoad: false,
    suppressErrorRendering: true,
    maxEdges: MAX_EDGES,
    htmlLabels: false,
    themeCSS: ".edgeLabel rect { opacity: 1 }",
    fontFamily: "system-ui, sans-serif",
    // Its own cleaning of the result would parse the inline styles again. The frame and the image make that needless.
    securityLevel: "loose",
  });
  return frame.mermaid;
}

/** The Content-Security-Policy forbids `style` attributes and elements, and allows the same styles through the CSSOM. */
function styleByScript({ document, Element, CSSStyleSheet }: Frame): void {
  const { setAttribute } = Element.prototype;
  Element.prototype.setAttribute = function (this: SVGElement, name, value) {
    if (name === "style") this.style.cssText = value;
    else setAttribute.call(this, name, value);
  };
  const sheet = new CSSStyleSheet();
  document.adoptedStyleSheets = [sheet];
  const createElement = document.createElement.bind(document);
  document.createElement = (name: string) => {
    if (name !== "style") return createElement(name);
    // `draw` makes it a style element again.
    const standIn = createElement("metadata");
    return Object.defineProperty(standIn, "innerHTML", {
      set(css: string) {
        standIn.textContent = css;
        sheet.replaceSync(css);
      },
    });
  };
}
