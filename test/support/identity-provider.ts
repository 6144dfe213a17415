import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { listen } from "./server.ts";

/** As much of an identity provider as a server sees: its keys, and the tokens that it signs. */
export async function startProvider() {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const keys = [await exportJWK(publicKey)];
  const provider = {
    isDown: false,
    env: {},
    sign: (claims, key = privateKey) =>
      new SignJWT({ iss: url, aud: "agent", exp: Math.floor(Date.now() / 1000) + 600, ...claims })
        .setProtectedHeader({ alg: "RS256" })
        .sign(key),
  };
  const { url } = await listen(() => (provider.isDown ? new Response(null, { status: 502 }) : Response.json({ keys })));
  provider.env = { OIDC_ISSUER: url, OIDC_AUDIENCE: "agent", OIDC_JWKS_URL: `${url}/keys` };
  return provider;
}
