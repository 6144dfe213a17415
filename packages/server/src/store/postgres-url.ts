import { existsSync, readFileSync } from "node:fs";
import tls from "node:tls";
import type pg from "pg";

/** Where Debian, Red Hat, and Alpine or macOS keep the authorities that they trust. */
const BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/** Reads a URL as providers print it for `psql`. Given `sslrootcert=system`, `pg` would look for a file of that name. */
export function addressOf(given: string): Pick<pg.ClientConfig, "connectionString" | "ssl"> {
  const url = new URL(given);
  const { searchParams: options } = url;
  if (options.get("sslrootcert") === "system") {
    const [cert, key] = ["sslcert", "sslkey"].map((name) => options.get(name)).map((file) => file && read(file));
    for (const name of ["sslrootcert", "sslmode", "sslcert", "sslkey", "ssl"]) options.delete(name);
    // Once, since reading the authorities holds the event loop for longer than a connection takes.
    const secureContext = tls.createSecureContext({ ca: authorities(), ...(cert && key && { cert, key }) });
    return { connectionString: url.href, ssl: { secureContext } };
  }
  if (options.has("uselibpqcompat") || !/^(prefer|require|verify-ca)$/.test(options.get("sslmode") ?? "")) {
    return { connectionString: given };
  }
  // This is what `pg` makes of them, after a warning of many lines that would break up the log.
  options.set("sslmode", "verify-full");
  return { connectionString: url.href };
}

function authorities(): string[] {
  const { SSL_CERT_FILE = BUNDLES.find(existsSync), NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE, NODE_EXTRA_CA_CERTS].flatMap((file) => (file && existsSync(file) ? read(file) : []));
  return [...tls.rootCertificates, ...files];
}

const read = (file: string) => readFileSync(file, "utf8");
