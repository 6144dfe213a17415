import type { McpUiHostContext, McpUiStyles } from "@modelcontextprotocol/ext-apps/app-bridge";

/** The chat's colours, by the specification's names for them. */
const COLOURS = {
  "--color-background-primary": "--bg",
  "--color-background-secondary": "--surface",
  "--color-background-inverse": "--accent",
  "--color-text-primary": "--text",
  "--color-text-secondary": "--muted",
  "--color-text-inverse": "--on-accent",
  "--color-text-danger": "--red",
  "--color-text-success": "--green",
  "--color-border-primary": "--border",
  "--color-ring-primary": "--accent",
};

const VALUES = { "--font-sans": "--font", "--font-mono": "--mono", "--border-radius-md": "--radius" };

const DARK = "rgb(0, 0, 0)";

type Appearance = Pick<McpUiHostContext, "theme" | "styles">;

/**
 * Reads the theme as it is inside an empty element. A switch, the system and a site's styles can all change it, and
 * no event tells of that. So each colour gets an element whose transition does.
 */
export function watchAppearance(probe: HTMLElement, onChange: () => void): () => Appearance {
  const swatchOf = (color: string) => {
    const swatch = document.createElement("span");
    Object.assign(swatch.style, { color, transition: "color 1ms" });
    return getComputedStyle(probe.appendChild(swatch));
  };
  probe.replaceChildren();
  const scheme = swatchOf(`light-dark(white, ${DARK})`);
  const swatches = Object.entries(COLOURS).map(([name, ours]) => ({ name, style: swatchOf(`var(${ours})`) }));
  probe.ontransitionend = onChange;
  return () => {
    const colours = swatches.map(({ name, style }) => [name, style.color]);
    const values = Object.entries(VALUES).map(([name, ours]) => [name, scheme.getPropertyValue(ours)]);
    const variables: McpUiStyles = Object.fromEntries([...colours, ...values]);
    return { theme: scheme.color === DARK ? "dark" : "light", styles: { variables } };
  };
}
