/** What keeps one element's thread and draft apart from those of the page's others. The first has empty ones. */
export interface Seat {
  /** Among the elements for the same agent, so that each agent's thread follows the visitor from page to page. */
  ofAgent: string;
  ofPage: string;
  leave(): void;
}

const seated = new Map<Element, Seat>();

/** Seats go by the order in the page and not by who loads first, so an element gets the same one after a reload. */
export function takeSeat(element: Element): Seat {
  const inPage = [...(element.getRootNode() as ParentNode).querySelectorAll<Element>("codex-chat")];
  // A floating chat comes first, since it is the one that other pages have too.
  const inOrder = [...inPage.filter(isFloating), ...inPage.filter((one) => !isFloating(one))];
  const ahead = inOrder.slice(0, inOrder.indexOf(element)).filter((one) => !seated.has(one));

  function firstFree(kind: "ofAgent" | "ofPage", competes: (other: Element) => boolean): string {
    const taken = [...seated].flatMap(([other, seat]) => (competes(other) ? seat[kind] : []));
    let reserved = ahead.filter(competes).length;
    for (let number = 0; ; number++) {
      const name = number === 0 ? "" : `:${number}`;
      if (!taken.includes(name) && reserved-- === 0) return name;
    }
  }

  const seat = {
    ofAgent: firstFree("ofAgent", (other) => choosesThread(other) && haveOneAgent(other, element)),
    ofPage: firstFree("ofPage", () => true),
    leave: () => void seated.delete(element),
  };
  seated.set(element, seat);
  return seat;
}

/** The prefix of all that a chat keeps in the browser. With their own, two elements on one thread are like two tabs. */
export const scopeOf = ({ ofPage }: Seat, user: string): string => `${ofPage}${user}:`;

const isFloating = (element: Element) => element.getAttribute("mode") === "floating";

const choosesThread = (element: Element) => !element.getAttribute("thread");

const haveOneAgent = (one: Element, other: Element) =>
  ["url", "agent"].every((name) => (one.getAttribute(name) ?? "") === (other.getAttribute(name) ?? ""));
