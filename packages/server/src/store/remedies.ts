import { messageOf } from "@codex-ag-ui/core";

const OWN_SCHEMA =
  "Give the server a database of its own, or a schema of its own: `create schema authorization <its role>`";

export const RESTORE = "Stop the server, and put a backup in its place with `codex-ag-ui restore`";

/** By the error's code and message. */
const REMEDIES: [RegExp, string][] = [
  [
    /^(SELF_SIGNED_CERT_IN_CHAIN|DEPTH_ZERO_SELF_SIGNED_CERT|UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT))/,
    "Its certificate comes from a private authority. Download that authority's certificate from your provider, and add sslrootcert=/path/to/ca.pem to the URL",
  ],
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID/,
    "Use the host name that the certificate has. To check only its authority, add uselibpqcompat=true&sslmode=verify-ca beside sslrootcert",
  ],
  [/^28000 .*(no encryption|SSL off)|SSL required/, "It takes only TLS. Add sslmode=verify-full to the URL"],
  [
    /unsupported startup parameter/,
    "The pooler does not pass this on. Take it out of the URL, and set it with `alter role <role> set …`",
  ],
  [/^42P07 /, `Another program has a table of that name. ${OWN_SCHEMA}`],
  [
    /^3F000 |^42501 (permission denied for schema|must be owner)/,
    "This role may not create or change tables. Run `codex-ag-ui doctor` once as one that may, then grant this one select, insert, update and delete on them",
  ],
  [/^42501 /, "Grant this role select, insert, update and delete on all of the store's tables"],
  [
    /^MODULE_NOT_FOUND .*@libsql\//,
    "SQLite's driver has no binary for this system, as on Windows on Arm. Use an x64 build of Node, or PostgreSQL with --database-url. If npm left out optional dependencies, install again with them",
  ],
  [/^SQLITE_(CORRUPT|NOTADB)/, `It is damaged. ${RESTORE}`],
];

/** Why a store cannot be opened and, where the cause is a common one, what to do. */
export function withRemedy(error: unknown): string {
  const { code } = error as { code?: string };
  const message = messageOf(error).replace(/\nRequire stack:.*|\.$/s, "");
  const remedy = REMEDIES.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1];
  return remedy ? `${message}. ${remedy}` : message;
}
