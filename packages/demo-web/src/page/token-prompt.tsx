import { useState } from "react";
import { Mark } from "../chat/mark.tsx";
import { focusAtEnd } from "../controls/keys.ts";

interface Given {
  refused: boolean;
  /** The host has a sign-in of its own, so only the operator needs a token. */
  hasSessions: boolean;
  onToken(token: string): void;
}

export function TokenPrompt({ refused, hasSessions, onToken }: Given) {
  const [token, setToken] = useState("");
  const [wantsToken, setWantsToken] = useState(refused);
  if (hasSessions && !wantsToken) {
    return (
      <main className="token-prompt">
        <form>
          <Mark />
          <h1>You are not signed in</h1>
          <p>Sign in to the site that this chat belongs to, and then come back.</p>
          <button type="button" className="button primary" onClick={() => location.reload()}>
            Reload
          </button>
          <button type="button" className="button" onClick={() => setWantsToken(true)}>
            Use a token
          </button>
        </form>
      </main>
    );
  }
  return (
    <main className="token-prompt">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onToken(token.trim());
        }}
      >
        <Mark />
        <h1>This server needs a token</h1>
        <p>
          Enter the value of <code>CODEX_AG_UI_TOKEN</code> that the server was started with. If it has none, restart it
          with one. The token is kept until you close this tab.
        </p>
        <input
          ref={focusAtEnd}
          className="input"
          type="password"
          aria-label="Token"
          placeholder="Token"
          autoComplete="current-password"
          // Anything else cannot be sent in a header.
          pattern="\s*[!-~]+\s*"
          title="Letters, digits and punctuation, with no spaces"
          required
          value={token}
          onChange={({ target }) => setToken(target.value)}
        />
        {refused && (
          <p className="mistake" role="alert">
            The server did not accept the last token.
          </p>
        )}
        <button type="submit" className="button primary">
          Continue
        </button>
      </form>
    </main>
  );
}
