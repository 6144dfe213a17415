import temml from "temml";
import styles from "temml/dist/Temml-Local.css?inline";

const sheet = new CSSStyleSheet();
sheet.replaceSync(styles);

/** Puts TeX into an element as MathML, and tells whether it could. Commands that link or fetch are refused. */
export function typesetInto(element: HTMLElement, tex: string, displayMode: boolean): boolean {
  try {
    const root = element.getRootNode() as Document | ShadowRoot;
    if (!root.adoptedStyleSheets.includes(sheet)) root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
    // `\pmb` would set a `style` attribute, which the Content-Security-Policy forbids.
    const macros = { "\\pmb": "\\boldsymbol" };
    temml.render(tex, element, { displayMode, macros, throwOnError: true, maxSize: [20, 200] });
    return true;
  } catch {
    return false;
  }
}
