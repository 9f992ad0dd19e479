// `cadencia serve` behind nginx with TLS, set up from the configuration that the docs hand out.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { BINARY, START } from "./demo";

const UNPACKED_NGINX = resolve("../target/nginx/usr/sbin/nginx");

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class Installation {
  private readonly folder = mkdtempSync(join(tmpdir(), "cadencia-"));
  private readonly children: ChildProcess[] = [];
  url = "";
  simulator = "";
  setUpLink = "";

  async start(): Promise<void> {
    const port = await freePort();
    this.url = `https://127.0.0.1:${port}`;
    const listen = ["--listen", "127.0.0.1:0", "--start", START];
    [this.simulator] = await this.run(resolve(BINARY), ["simulator", ...listen], /http:[/.:\d]+/);
    const settings = {
      PAYMEE_BASE_URL: this.simulator,
      PAYMEE_API_KEY: "simulator-key",
      PAYMEE_API_TOKEN: "simulator-token",
      CADENCIA_PUBLIC_URL: this.url,
      CADENCIA_TRUSTED_PROXIES: "127.0.0.1",
    };
    const lines = Object.entries(settings).map((setting) => setting.join("="));
    writeFileSync(join(this.folder, ".env"), lines.join("\n"));
    const serving = /at (http:\S+).*(https:\S+token=\S+)/s;
    const [, panel, link] = await this.run(resolve(BINARY), ["serve", ...listen], serving);
    this.setUpLink = link;
    await this.startNginx(port, panel);
  }

  async stop(): Promise<void> {
    for (const child of this.children.reverse()) {
      if (child.kill()) await once(child, "exit");
    }
    rmSync(this.folder, { recursive: true });
  }

  private async startNginx(port: number, panel: string): Promise<void> {
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1";
    execFileSync("openssl", `${request} -keyout privkey.pem -out fullchain.pem`.split(" "), {
      cwd: this.folder,
      stdio: "ignore",
    });
    const site = readFileSync("../packaging/nginx.conf", "utf8")
      .replace("listen 443", `listen 127.0.0.1:${port}`)
      .replaceAll("/etc/letsencrypt/live/pix.example.com", this.folder)
      .replace("http://127.0.0.1:3000", panel);
    const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
      .map((name) => `${name}_temp_path ${name};`)
      .join(" ");
    // The workers run as this user, to whom the folder is private.
    const user = process.getuid?.() === 0 ? "user root;" : "";
    writeFileSync(
      join(this.folder, "nginx.conf"),
      `${user} daemon off; pid nginx.pid; error_log stderr notice; events {}
       http { access_log off; ${scratch} ${site} }`,
    );
    const nginx = existsSync(UNPACKED_NGINX) ? UNPACKED_NGINX : "nginx";
    const options = ["-p", this.folder, "-c", "nginx.conf", "-e", "stderr"];
    await this.run(nginx, options, /start worker process/, "stderr");
  }

  /** Resolves once the program has printed `ready`. */
  private async run(
    program: string,
    options: string[],
    ready: RegExp,
    stream: "stdout" | "stderr" = "stdout",
  ): Promise<string[]> {
    const child = spawn(program, options, { cwd: this.folder, env: { PATH: process.env.PATH } });
    this.children.push(child);
    child[stream === "stdout" ? "stderr" : "stdout"].resume();
    let printed = "";
    return new Promise((found, failed) => {
      child.on("error", failed).on("exit", () => failed(new Error(`${program}: ${printed}`)));
      createInterface({ input: child[stream] }).on("line", (line) => {
        printed += `${line}\n`;
        const match = printed.match(ready);
        if (match) found(match);
      });
    });
  }
}
