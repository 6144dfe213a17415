import { expect, test } from "vitest";
import { execKey } from "./api-key.ts";

const gateway = {
  name: "Gateway",
  env_key: "OPERATORS",
  http_headers: { "API-Key": "the-operators", "Helicone-Auth": "the-gateways" },
  query_params: { key: "the-operators", "api-version": "1" },
};
const configured = { model_provider: "gateway", model_providers: { gateway } };

test.each(["linux", "win32"])(
  "on %s, no secret is on the command line, and no variable reaches commands",
  (platform) => {
    const { config, env, pipedKey } = execKey("anns-key", configured, platform);
    const provider = config.model_providers[config.model_provider];
    expect(JSON.stringify(config)).not.toMatch(/anns-key|operators|gateways/i);
    expect(provider.query_params).toEqual({ "api-version": "1" });
    expect(env[provider.env_http_headers["Helicone-Auth"]]).toBe("the-gateways");
    expect([pipedKey, env[provider.env_key]]).toEqual(
      platform === "win32" ? [undefined, "anns-key"] : ["anns-key", undefined],
    );
    expect(Object.keys(config.shell_environment_policy.set)).toEqual(Object.keys(env));
  },
);
