// `cadencia serve` with a real mail server on loopback, for tests of what a payer sees on a phone.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import AxeBuilder from "@axe-core/playwright";
import { type Browser, test as base, type Page } from "@playwright/test";
import { type ParsedMail, simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { BINARY, Demo, START } from "./demo";
import { expect } from "./fixtures";
import { freePort } from "./installation";

const ADMIN = { "E-mail": "admin@example.com", Password: "a long enough password" };

/** The panel and the simulator as two programs. The panel's clock moves by restarting it. */
class Merchant {
  readonly inbox: ParsedMail[] = [];
  private readonly smtp = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ username, password }, _, done) =>
      password === "p@ss" ? done(null, { user: username }) : done(new Error("wrong password")),
    onData: async (stream, _, done) => {
      this.inbox.push(await simpleParser(stream));
      done();
    },
  });
  private env: Record<string, string> = {};
  private panel?: ChildProcess;
  demo!: Demo;

  async start(provider: string, folder: string): Promise<void> {
    await once(this.smtp.listen(0, "127.0.0.1"), "listening");
    const listen = `127.0.0.1:${await freePort()}`;
    const options = ["--provider", provider, "--listen", "127.0.0.1:0", "--start", START];
    const simulator = spawn(BINARY, ["simulator", ...options], {
      stdio: ["ignore", "pipe", "ignore"],
    });
    const url = await new Promise<string>((found) =>
      createInterface({ input: simulator.stdout }).on(
        "line",
        (line) => line.includes("BASE_URL") && found(line.split("=")[1]),
      ),
    );
    this.demo = new Demo(
      simulator,
      { ...ADMIN, Open: `http://${listen}`, Simulator: url },
      provider === "asaas",
    );
    this.env = {
      CADENCIA_PROVIDER: provider,
      CADENCIA_LISTEN: listen,
      CADENCIA_DATA_DIR: folder,
      CADENCIA_MERCHANT_NAME: "Academia Fictícia",
      CADENCIA_SMTP_URL: `smtp://panel:p%40ss@127.0.0.1:${(this.smtp.server.address() as AddressInfo).port}`,
      CADENCIA_MAIL_FROM: "pix@example.com",
      PAYMEE_BASE_URL: url,
      PAYMEE_API_KEY: "simulator-key",
      PAYMEE_API_TOKEN: "simulator-token",
      ASAAS_BASE_URL: url,
      ASAAS_API_KEY: "$aact_hmlg_simulator",
    };
    const add = ["user", "add", ADMIN["E-mail"], "--role", "admin", "--password-stdin"];
    execFileSync(resolve(BINARY), add, { env: this.env, input: ADMIN.Password });
    await this.liveFor(0);
  }

  /** Syncs on each of the next days, and then serves. */
  async liveFor(days: number): Promise<void> {
    await this.stopPanel();
    const now = async (): Promise<string[]> => [
      "--start",
      new Date(await this.demo.now()).toISOString(),
    ];
    for (let day = Math.min(days, 1); day <= days; day++) {
      await this.demo.control("clock", { days: Math.min(day, 1) });
      execFileSync(resolve(BINARY), ["sync", ...(await now())], { env: this.env, stdio: "ignore" });
    }
    const panel = spawn(resolve(BINARY), ["serve", ...(await now())], {
      env: this.env,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.panel = panel;
    await once(panel.stdout, "data");
  }

  /** The address of the button in the first message with this subject. */
  async linkIn(subject: RegExp): Promise<string> {
    const find = (): ParsedMail | undefined =>
      this.inbox.find((mail) => subject.test(mail.subject ?? ""));
    await expect.poll(find).toBeDefined();
    const link = String(find()?.html).match(/href="([^"]+)"/)?.[1] ?? "";
    expect(find()?.text).toContain(link);
    return link;
  }

  private async stopPanel(): Promise<void> {
    if (this.panel?.kill()) await once(this.panel, "exit");
  }

  async stop(): Promise<void> {
    await this.stopPanel();
    await this.demo.stop();
    this.smtp.close();
  }
}

export const test = base.extend<{ provider: string; merchant: Merchant }>({
  provider: ["paymee", { option: true }],
  merchant: async ({ provider }, use, info) => {
    const merchant = new Merchant();
    await merchant.start(provider, info.outputPath("data"));
    await use(merchant);
    await merchant.stop();
  },
});

export async function checkLook(phone: Page, name: string): Promise<void> {
  for (const colorScheme of ["dark", "light"] as const) {
    await phone.emulateMedia({ colorScheme });
    expect((await new AxeBuilder({ page: phone }).analyze()).violations, name).toEqual([]);
  }
  expect(await phone.evaluate(() => document.documentElement.scrollWidth), name).toBe(360);
}

export async function openPhone(browser: Browser): Promise<Page> {
  const viewport = { width: 360, height: 740 };
  return (await browser.newContext({ viewport, isMobile: true, hasTouch: true })).newPage();
}
