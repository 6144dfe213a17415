// OpenAI's search service, on loopback. Its answers have the shape of those in Codex's own tests.
import { step } from "@codex-ag-ui/adapter/testing";
import { listen } from "./server.ts";

/** The `config` of a scripted Codex that searches as it does with OpenAI. `find` gives the pages for a query. */
export async function withWebSearch(model, find) {
  const { url } = await listen(async (request) => {
    const { pathname } = new URL(request.url);
    const body = await request.text();
    if (pathname !== "/v1/alpha/search") return fetch(`${model.url}${pathname}`, { method: "POST", body });
    const results = find(JSON.parse(body).commands.search_query[0].q);
    return Response.json({ output: JSON.stringify(results), results });
  });
  return { model_providers: { scripted: { base_url: `${url}/v1`, supports_standalone_web_search: true } } };
}

export const searchTheWeb = (q) =>
  step.call("exec", `text(await tools.web__run(${JSON.stringify({ search_query: [{ q }] })}))`);

export const found = (ref_id, url, title, snippet) => ({ type: "text_result", ref_id, url, title, snippet });
