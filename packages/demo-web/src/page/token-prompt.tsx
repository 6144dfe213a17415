import { useState } from "react";
import { Mark } from "../chat/mark.tsx";
import { focusAtEnd } from "../controls/keys.ts";

export function TokenPrompt({ refused, onToken }: { refused: boolean; onToken(token: string): void }) {
  const [token, setToken] = useState("");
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
