/**
 * npm's `oidc-provider` on loopback. It prints its address, reads the console's from its input, and prints "ready".
 * Its pages are our own, since those that come with it load a font from the internet.
 */

import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const TOKEN_SECONDS = 5;
const RESOURCE = "urn:gatehouse";

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const address = `http://127.0.0.1:${server.address().port}`;
console.log(address);
const redirect = String(await once(process.stdin, "data")).trim();
process.stdin.on("end", () => process.exit());

const provider = new Provider(address, {
  clients: [
    {
      client_id: "console",
      token_endpoint_auth_method: "none",
      grant_types: ["authorization_code", "refresh_token"],
      redirect_uris: [redirect],
    },
  ],
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  clientBasedCORS: (_, origin) => origin === new URL(redirect).origin,
  renderError: (context, error) => {
    context.body = error;
  },
  ttl: { AccessToken: TOKEN_SECONDS, IdToken: 600, RefreshToken: 600, Grant: 600, Interaction: 600, Session: 600 },
  features: {
    devInteractions: { enabled: false },
    resourceIndicators: {
      defaultResource: () => RESOURCE,
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ audience: "gatehouse", scope: "", accessTokenFormat: "jwt" }),
    },
  },
});

async function interact(request, response) {
  if (request.method === "GET") {
    // As some real issuers do, it cuts a second window off from its opener.
    response.writeHead(200, { "content-type": "text/html", "cross-origin-opener-policy": "same-origin" });
    return response.end('<link rel="icon" href="data:,"><form method="post"><input name="user" aria-label="User">');
  }
  const accountId = new URLSearchParams(await text(request)).get("user");
  const grant = new provider.Grant({ accountId, clientId: "console" });
  grant.addOIDCScope("openid offline_access");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

const serve = provider.callback();
server.on("request", (request, response) =>
  (request.url.startsWith("/interaction/") ? interact : serve)(request, response),
);
console.log("ready");
