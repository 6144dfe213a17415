import { createContext } from "react";

/** The site that the chat is embedded in. */
export const Site = createContext<{
  /** Relative addresses are the site's pages. To an agent with a workspace, they are its files. */
  hasPages?: boolean;
  /** The origins whose images may be fetched. */
  imageOrigins?: readonly string[];
}>({});
