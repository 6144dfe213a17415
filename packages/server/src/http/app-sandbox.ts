// The sandbox proxy of the MCP Apps specification: the page that a chat frames, and that frames an app in turn.
import type { Context } from "hono";

/** Without `allow-same-origin`, each of the two frames has an origin of its own that matches no other. */
const SANDBOX = "allow-scripts allow-forms";

/** A scheme and a host, perhaps with `*.`, a port and a path. Nothing that could end a source or name every host. */
const SOURCE = /^(https?|wss?):\/\/(\*\.)?[a-z\d-]+(\.[a-z\d-]+)*(:(\d+|\*))?(\/[\w.~%/@+-]*)?$/i;

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>App</title>
<style>
  :root { color-scheme: light dark }
  body { margin: 0 }
  iframe { position: fixed; width: 100%; height: 100%; border: 0 }
</style>
<body>
<script>
  let app;
  addEventListener("message", ({ source, data }) => {
    const isOurs = String(data?.method).startsWith("ui/notifications/sandbox-");
    if (source === parent && !app && data?.method === "ui/notifications/sandbox-resource-ready") {
      const frame = Object.assign(document.createElement("iframe"), { title: "App", sandbox: "${SANDBOX}" });
      frame.srcdoc = data.params.html;
      app = document.body.appendChild(frame).contentWindow;
    } else if (app && !isOurs) {
      if (source === parent) app.postMessage(data, "*");
      else if (source === app) parent.postMessage(data, "*");
    }
  });
  parent.postMessage({ jsonrpc: "2.0", method: "ui/notifications/sandbox-proxy-ready", params: {} }, "*");
</script>
`;

/**
 * The query has the domains that the app's resource declares. The app inherits the policy, and since this page's
 * `frame-src` says where the inner frame may go, it cannot leave for a page without one.
 */
export function appSandbox(c: Context): Response {
  const declared = (name: string) => (c.req.queries(name) ?? []).filter((source) => SOURCE.test(source));
  const resources = declared("resourceDomains");
  const directives = {
    "default-src": [],
    "script-src": ["'unsafe-inline'", ...resources],
    "style-src": ["'unsafe-inline'", ...resources],
    "img-src": ["data:", ...resources],
    "media-src": ["data:", ...resources],
    "font-src": ["data:", ...resources],
    "connect-src": declared("connectDomains"),
    "frame-src": declared("frameDomains"),
    "base-uri": declared("baseUriDomains"),
    "object-src": [],
    "form-action": [],
    sandbox: [SANDBOX],
  };
  const policy = Object.entries(directives).map(([name, sources]) => `${name} ${sources.join(" ") || "'none'"}`);
  return c.html(PAGE, 200, {
    "content-security-policy": policy.join("; "),
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
  });
}
