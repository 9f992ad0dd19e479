import AxeBuilder from "@axe-core/playwright";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { Demo } from "./demo";

export { expect };

/** What a member of staff does, in steps that several tests share. */
export class Staff {
  readonly dialog: Locator;

  constructor(
    readonly page: Page,
    readonly demo: Demo,
    readonly hasScripts: boolean,
  ) {
    this.dialog = page.getByRole("dialog");
  }

  async ready(): Promise<void> {
    if (this.hasScripts) await expect(this.page.locator("html[data-hydrated]")).toBeAttached();
  }

  async open(path: string): Promise<void> {
    await this.page.goto(this.demo.printed.Open + path);
    await this.ready();
  }

  async signIn(): Promise<void> {
    await this.open("/plans");
    await this.page.getByLabel("E-mail").fill(this.demo.printed["E-mail"]);
    await this.page.getByLabel("Senha").fill(this.demo.printed.Password);
    await this.press("Entrar");
    await expect(this.page.getByRole("heading", { name: "Planos" })).toBeVisible();
    await this.ready();
  }

  /** Opens the menu of other actions first, if the link is in it. */
  async follow(name: string): Promise<void> {
    const link = this.page.getByRole("link", { name, exact: true });
    const menu = this.page
      .locator("details.others:not([open])")
      .filter({ has: this.page.getByText(name, { exact: true }) });
    await link.or(menu).first().waitFor();
    if (!(await link.count())) await menu.locator("summary").click();
    await link.click();
  }

  press(name: string): Promise<void> {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  field(name: string): Locator {
    return this.dialog.getByRole("textbox", { name, exact: true });
  }

  async fill(values: Record<string, string>): Promise<void> {
    for (const [name, value] of Object.entries(values)) await this.field(name).fill(value);
  }

  row(text: string): Locator {
    return this.page.getByRole("row").filter({ hasText: text });
  }

  /** Opens a row's own page. Its name leads to the payer's. */
  openRow(text: string): Promise<void> {
    return this.row(text).first().locator("a.opens").click();
  }

  async sees(text: string | RegExp): Promise<void> {
    await expect(this.page.getByText(text).filter({ visible: true }).first()).toBeVisible();
  }

  /** Submits the open dialog, and waits for it to close. */
  async confirm(button: string): Promise<void> {
    await this.press(button);
    await expect(this.dialog).toBeHidden();
  }

  async createPlan(title: string, amount: string): Promise<void> {
    await this.follow("Novo plano");
    await this.fill({ Título: title, "Valor da recorrência": amount });
    await this.confirm("Criar plano");
  }

  async setPrice(title: string, amount: string): Promise<void> {
    await this.follow(`Editar plano ${title}`);
    await this.field("Valor da recorrência").fill(amount);
    await this.confirm("Salvar");
  }

  async choosePlan(title: string): Promise<void> {
    const select = this.dialog.getByLabel("Plano", { exact: true });
    const option = select.getByRole("option", { name: title });
    await select.selectOption((await option.getAttribute("value")) ?? "");
  }

  /** Leaves the invitation open. */
  async invite(plan: string, name: string, amount: string, days: number, variable = false) {
    await this.follow("Nova recorrência");
    await this.choosePlan(plan);
    await this.dialog.getByLabel("Valor variável (segue o plano)").setChecked(variable);
    await this.fill({
      Nome: name,
      "CPF ou CNPJ": "529.982.247-25",
      [variable ? "Valor mínimo autorizado" : "Valor da recorrência"]: amount,
      "Primeira cobrança": (await this.demo.day(days)).shown,
    });
    if (this.demo.isAsaas) await this.fill({ "Valor da adesão": "5" });
    await this.press("Gerar QR Code");
    await expect(this.dialog.getByRole("img", { name: "QR Code do convite" })).toBeVisible();
  }

  /** Invites a payer who approves, and returns the idRec. */
  async enrol(...invitation: Parameters<Staff["invite"]>): Promise<string> {
    await this.invite(...invitation);
    await this.press("Aprovar como pagador");
    await this.sees("Aprovada pelo pagador");
    await this.follow("Concluir");
    await expect(this.dialog).toBeHidden();
    return this.demo.idRec(invitation[1]);
  }

  async advance(days: 1 | 7 | 30): Promise<void> {
    const target = await this.demo.day(days);
    const button = this.page.getByRole("button", { name: `+${days} dia` });
    await button.click();
    await this.sees(`Hoje é ${target.shown}`);
    await expect(button).not.toHaveAttribute("aria-disabled");
  }

  /** For a page that takes too many steps to reach once for each look. */
  async checkEveryLook(): Promise<void> {
    for (const [colorScheme, width] of [
      ["dark", 1280],
      ["light", 360],
      ["light", 1280],
    ] as const) {
      await this.page.emulateMedia({ colorScheme });
      await this.page.setViewportSize({ width, height: 800 });
      await this.checkAccessibility();
    }
  }

  /** Axe is a script itself, so it can only judge pages that run scripts. */
  async checkAccessibility(): Promise<void> {
    if (!this.hasScripts) return;
    const { violations } = await new AxeBuilder({ page: this.page }).analyze();
    const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    expect(found, this.page.url()).toEqual([]);
  }
}

type Fixtures = {
  provider: string;
  demoOptions: string;
  /** Browsers log every refused request. A test that provokes some names their statuses. */
  refusals: number[];
  demo: Demo;
  visitor: Staff;
  staff: Staff;
};

export const test = base.extend<Fixtures>({
  provider: ["paymee", { option: true }],
  demoOptions: ["--authorizations 0", { option: true }],
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads dependencies from the pattern
  refusals: ({}, use) => use([]),
  demo: async ({ provider, demoOptions }, use) => {
    const demo = await Demo.start(provider, ...demoOptions.split(" "));
    await use(demo);
    await demo.stop();
  },
  visitor: async ({ page, demo, javaScriptEnabled, refusals }, use) => {
    const errors: string[] = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => {
      const isExpected = refusals.some((status) => message.text().includes(`status of ${status}`));
      if (message.type() === "error" && !isExpected) errors.push(message.text());
    });
    await use(new Staff(page, demo, javaScriptEnabled));
    expect(errors).toEqual([]);
    // Before the demo stops, or the page's next poll would fail.
    await page.goto("about:blank");
  },
  staff: async ({ visitor }, use) => {
    await visitor.signIn();
    await use(visitor);
  },
});
