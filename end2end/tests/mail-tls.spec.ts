// `cadencia doctor` signs in to a real mail server over TLS, with a certificate from a private CA.

import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { join, resolve } from "node:path";
import { expect, test } from "@playwright/test";
import { SMTPServer } from "smtp-server";
import { BINARY } from "./demo";
import { freePort } from "./installation";

/** This reaches loopback, and the panel does not take it for that, so it asks for a trusted certificate. */
const AS_IF_REMOTE = "[::ffff:127.0.0.1]";

function issueCertificate(folder: string): void {
  const openssl = (line: string) =>
    execFileSync("openssl", line.split(" "), { cwd: folder, stdio: "ignore" });
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
  openssl(`${request} -subj /CN=Test-CA -keyout ca.key -out ca.pem`);
  openssl(`${request} -subj /CN=Other-CA -keyout other.key -out other.pem`);
  const extensions = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:::ffff:127.0.0.1";
  openssl(
    `${request} -subj /CN=mail -CA ca.pem -CAkey ca.key ${extensions} -keyout key.pem -out cert.pem`,
  );
}

const CASES = [
  { name: "implicit TLS", scheme: "smtps", host: AS_IF_REMOTE, trusts: "ca.pem", signsIn: true },
  { name: "STARTTLS", scheme: "smtp", host: AS_IF_REMOTE, trusts: "ca.pem", signsIn: true },
  {
    name: "implicit TLS, untrusted",
    scheme: "smtps",
    host: AS_IF_REMOTE,
    trusts: "other.pem",
    signsIn: false,
  },
  {
    name: "STARTTLS, untrusted",
    scheme: "smtp",
    host: AS_IF_REMOTE,
    trusts: "other.pem",
    signsIn: false,
  },
  {
    name: "STARTTLS on loopback",
    scheme: "smtp",
    host: "localhost",
    trusts: "other.pem",
    signsIn: true,
  },
];

for (const { name, scheme, host, trusts, signsIn } of CASES) {
  test(`the mail server's password is ${signsIn ? "sent" : "withheld"} over ${name}`, async () => {
    const folder = test.info().outputPath("tls");
    mkdirSync(folder, { recursive: true });
    issueCertificate(folder);
    const signIns: string[] = [];
    const server = new SMTPServer({
      secure: scheme === "smtps",
      key: readFileSync(join(folder, "key.pem")),
      cert: readFileSync(join(folder, "cert.pem")),
      disableReverseLookup: true,
      onAuth: ({ username, password }, { secure }, done) => {
        signIns.push(`${password} ${secure ? "encrypted" : "plain"}`);
        done(null, { user: username });
      },
    });
    // A client that refuses the certificate hangs up.
    server.on("error", () => {});
    await once(server.listen(0, "127.0.0.1"), "listening");
    const env = {
      SSL_CERT_FILE: join(folder, trusts),
      CADENCIA_SMTP_URL: `${scheme}://panel:secret@${host}:${(server.server.address() as AddressInfo).port}`,
      CADENCIA_MAIL_FROM: "pix@example.com",
      PAYMEE_BASE_URL: `http://127.0.0.1:${await freePort()}`,
      PAYMEE_API_KEY: "key",
      PAYMEE_API_TOKEN: "token",
    };
    const add = ["user", "add", "admin@example.com", "--role", "admin", "--password-stdin"];
    execFileSync(resolve(BINARY), add, { cwd: folder, env, input: "a long enough password" });
    const report = await new Promise<string>((done) =>
      execFile(resolve(BINARY), ["doctor"], { cwd: folder, env }, (_, out, error) =>
        done(out + error),
      ),
    );
    server.close();
    expect(report).toMatch(signsIn ? /E-mail.*no known fault/ : /E-mail.*certificate/);
    expect(signIns).toEqual(signsIn ? ["secret encrypted"] : []);
  });
}
