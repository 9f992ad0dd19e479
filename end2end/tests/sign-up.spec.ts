// A payer on a phone, against `cadencia serve` with a real mail server on loopback.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import AxeBuilder from "@axe-core/playwright";
import { test as base, type Page } from "@playwright/test";
import { type ParsedMail, simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { BINARY, Demo, START } from "./demo";
import { expect, Staff, test as withDemo } from "./fixtures";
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

const test = base.extend<{ provider: string; merchant: Merchant }>({
  provider: ["paymee", { option: true }],
  merchant: async ({ provider }, use, info) => {
    const merchant = new Merchant();
    await merchant.start(provider, info.outputPath("data"));
    await use(merchant);
    await merchant.stop();
  },
});

async function checkLook(phone: Page, name: string): Promise<void> {
  for (const colorScheme of ["dark", "light"] as const) {
    await phone.emulateMedia({ colorScheme });
    expect((await new AxeBuilder({ page: phone }).analyze()).violations, name).toEqual([]);
  }
  expect(await phone.evaluate(() => document.documentElement.scrollWidth), name).toBe(360);
}

test("a payer signs up, has a debit fail, and pays from the e-mailed link @both", async ({
  merchant,
  page,
  browser,
}) => {
  test.setTimeout(240_000);
  const { demo } = merchant;
  const staff = new Staff(page, demo, true);
  await staff.signIn();
  await staff.createPlan("Musculação", "99,90");
  await staff.follow("Musculação");
  await staff.follow("Configurar link");
  await page.getByLabel("Página pública de cadastro").check();
  await staff.fill({ "Endereço de retorno (opcional)": "https://academia.example/bem-vindo" });
  await staff.confirm("Salvar");
  const signUp = await page.getByText("/join/").innerText();
  await staff.open("/settings");
  for (const kind of ["Convite", "Falha no débito", "Lembrete de atraso", "Recibo"]) {
    await staff.press(`Ligar ${kind}`);
    await expect(page.getByRole("button", { name: `Desligar ${kind}` })).toBeVisible();
  }
  await page.goto("about:blank");

  const context = await browser.newContext({
    viewport: { width: 360, height: 740 },
    isMobile: true,
    hasTouch: true,
  });
  const phone = await context.newPage();
  const asked: string[] = [];
  phone.on("request", (request) => asked.push(request.url()));
  await phone.goto(signUp);
  await phone.getByLabel("Nome completo").fill("Inês Falcão");
  await phone.getByLabel("CPF ou CNPJ").fill("529.982.247-26");
  await phone.getByLabel("E-mail").fill("ines@example.com");
  await phone.getByRole("button", { name: "Continuar" }).tap();
  await expect(phone.getByLabel("CPF ou CNPJ")).toHaveAttribute("aria-invalid", "true");
  await checkLook(phone, "join");
  await phone.getByLabel("CPF ou CNPJ").fill("529.982.247-25");
  await phone.getByRole("button", { name: "Continuar" }).tap();
  await expect(phone.getByRole("button", { name: "Copiar código" })).toBeVisible();
  expect(await merchant.linkIn(/Autorize/)).toBe(phone.url());

  const id = await demo.idRec("Inês Falcão");
  await demo.approve(id);
  await demo.control(`payers/${id}`, {
    [demo.isAsaas ? "tries_without_funds" : "attempts_without_funds"]: 99,
  });
  await expect(phone.getByRole("link", { name: "Voltar ao site" })).toBeVisible({
    timeout: 60_000,
  });
  await expect(phone.getByText("R$ 99,90 em 08/03/2027")).toBeVisible();
  await checkLook(phone, "approved");

  await merchant.liveFor(8);
  await merchant.linkIn(/não foi debitado/);
  await merchant.liveFor(8);
  await phone.goto(await merchant.linkIn(/em aberto/));
  await checkLook(phone, "overdue");
  if (!demo.isAsaas) await phone.getByRole("button", { name: "Pagar com Pix" }).tap();
  // The provider's own page is outside the simulator, so its control pays what the link names.
  const checkout = phone.getByRole("link", { name: /Pagar com Pix|Abrir a página de pagamento/ });
  const sale = (await checkout.getAttribute("href"))?.split("/").at(-1);
  await demo.control(`${demo.isAsaas ? "payments" : "sales"}/${sale}/pay`, {});

  await merchant.liveFor(1);
  await phone.goto(await merchant.linkIn(/Recebemos seu pagamento de R\$ 99,90/));
  await expect(phone.getByText("Período de 08/03/2027 a 07/04/2027")).toBeVisible();
  await checkLook(phone, "receipt");
  await phone.getByRole("link", { name: "Ver minha assinatura" }).tap();
  await expect(phone.getByText("Pago até 07/04/2027")).toBeVisible();
  expect(merchant.inbox.map((mail) => mail.from?.text)).toEqual(
    Array(4).fill('"Academia Fictícia" <pix@example.com>'),
  );
  expect(asked.filter((url) => url.includes("wasm") || !url.startsWith(demo.printed.Open))).toEqual(
    [],
  );
});

withDemo(
  "the demo shows its outbox, the previews and a QR code to print",
  async ({ staff, page }) => {
    await staff.createPlan("Natação", "150");
    await staff.follow("Natação");
    await staff.follow("Configurar link");
    await page.getByLabel("Página pública de cadastro").check();
    await page.getByLabel("Primeira cobrança").selectOption("day-of-month");
    await staff.fill({ "Dia do mês": "20" });
    await staff.sees("R$ 150,00 em 20/03/2027");
    await staff.checkAccessibility();
    await staff.confirm("Salvar");
    await staff.checkEveryLook();
    await staff.follow("QR Code para imprimir");
    await expect(page.getByRole("img", { name: "QR Code do link de cadastro" })).toBeVisible();
    await staff.checkEveryLook();

    await staff.open("/settings");
    await staff.follow("Prévia: Convite");
    await staff.sees("Lembrete: falta autorizar");
    await staff.checkAccessibility();
    await page.keyboard.press("Escape");
    await staff.press("Ligar Convite");
    await expect(page.getByRole("button", { name: "Desligar Convite" })).toBeVisible();
    await staff.open("/authorizations");
    await staff.invite("Natação", "Inês Falcão", "150", 12);
    await staff.open("/outbox");
    await expect(staff.row("Sem endereço")).toContainText("Inês Falcão");
    await staff.checkEveryLook();
  },
);
