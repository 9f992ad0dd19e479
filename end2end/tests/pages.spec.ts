import { expect, type Staff, test } from "./fixtures";

test.use({ demoOptions: "--authorizations 60" });

/** Makes a charge that fails for good, and returns its payer's page, its own, and its item's dialog. */
async function failedCharge(staff: Staff): Promise<string[]> {
  await staff.open("/plans");
  const id = await staff.enrol("Premium Mensal", "Marina Conceição", "10", 9, true);
  await staff.demo.control(`payers/${id}`, { ceiling_centavos: 1000 });
  await staff.advance(7);
  await staff.open("/attention?kind=ceiling");
  const row = staff.row("Marina Conceição");
  const links = [
    row.locator("a.name"),
    row.getByRole("link", { name: "Ver cobrança" }),
    row.getByRole("link", { name: "Anotar ou encerrar" }),
  ];
  return Promise.all(links.map(async (link) => (await link.getAttribute("href")) ?? ""));
}

/** Every kind of page and dialog, found by following the panel's own links. */
async function addresses(staff: Staff): Promise<string[]> {
  const firstRow = async (list: string, link = "a.name"): Promise<string> => {
    await staff.open(list);
    return (await staff.page.locator(link).first().getAttribute("href")) ?? "";
  };
  const failure = await failedCharge(staff);
  const billedHere = staff.demo.isAsaas ? "&biller=panel" : "";
  const plan = await firstRow("/plans");
  const authorization = await firstRow(
    `/authorizations?state=live&mode=variable&sort=created${billedHere}`,
    "a.opens",
  );
  const id = (address: string) => address.split("/").pop();
  return [
    "/",
    "/attention",
    ...failure,
    "/plans?dialog=invite-again&id=1",
    "/search?q=silva",
    "/upcoming",
    "/payers/1?dialog=beneficiary&id=1",
    "/revenue",
    "/charges?view=debits",
    "/payers/1?dialog=new-invoice&id=1",
    "/import",
    "/bulk",
    "/outbox",
    "/audit",
    "/settings",
    ...["company", "mail", "users", "diagnosis", "advanced"].map((name) => `/settings/${name}`),
    "/first-steps",
    "/help",
    "/help/cadastrar-pagador",
    ...["password", "totp", "invite-user", "user&id=demo@example.com"].map(
      (name) => `/settings?dialog=${name}`,
    ),
    "/plans",
    "/plans?q=nada",
    plan,
    "/plans?dialog=new-plan",
    `/plans?dialog=edit-plan&id=${id(plan)}`,
    `/plans?dialog=switch-plan&id=${id(plan)}`,
    `/plans?dialog=new-recurrence&id=${id(plan)}`,
    "/payers",
    ...["contact", "note", "invite-payer"].map((name) => `/payers?dialog=${name}&id=1`),
    "/authorizations",
    authorization,
    `/plans?dialog=cancel-authorization&id=${id(authorization)}`,
    `/plans?dialog=schedule-price&id=${id(plan)}`,
    ...["one-off", "pause", "reprice", "declare-mode"].map(
      (name) => `/plans?dialog=${name}&id=${id(authorization)}`,
    ),
    "/reports?month=2027-02",
    "/reports/movements?month=2027-02",
    "/reports/owed?month=2027-02&kind=closing",
    "/reports?month=2027-02&dialog=close-month&id=2027-02",
    "/statements/1?year=2026",
    `/plans?dialog=plan-options&id=${id(plan)}`,
    "/reports/revenue?month=2027-02",
    "/charges",

    "/events",
    await firstRow("/events"),
  ];
}

const looks = {
  light: {},
  dark: { colorScheme: "dark" },
  phone: { viewport: { width: 360, height: 740 } },
} as const;

const tags: Record<string, string> = { light: " @slow", dark: " @slow", phone: " @both" };

for (const [name, look] of Object.entries(looks)) {
  test.describe(name, () => {
    test.use(look);

    test(`every page is accessible, fits, and is marked as a demo${tags[name]}`, async ({
      visitor,
      page,
    }) => {
      test.slow();
      await visitor.open("/login");
      await visitor.checkAccessibility();
      await visitor.signIn();
      for (const address of await addresses(visitor)) {
        await visitor.open(address);
        await visitor.checkAccessibility();
        await expect(page.locator("header")).toContainText("Demonstração");
        const overflow = () => document.documentElement.scrollWidth - window.innerWidth;
        expect(await page.evaluate(overflow), address).toBeLessThanOrEqual(0);
      }
    });
  });
}

test("the menu stays on the screen of the narrowest phone", async ({ staff, page }) => {
  await page.setViewportSize({ width: 320, height: 640 });
  await staff.open("/plans");
  await expect(page.locator("header .account > summary")).toBeInViewport({ ratio: 1 });
});

test("every page speaks English after the switch @both", async ({ staff, page }) => {
  test.slow();
  const all = await addresses(staff);
  await page.getByText("Conta", { exact: true }).click();
  await staff.follow("English");
  await expect(page.locator("html")).toHaveAttribute("lang", "en");
  for (const address of all) {
    await staff.open(address);
    // Messages for payers, the headers of files and the help are in Portuguese on purpose.
    await page
      .locator("code, main [lang=pt-BR]")
      .evaluateAll((all) => all.map((one) => one.remove()));
    await expect(page.locator("body"), address).not.toContainText(
      /\b(valor|cobranças?|autorizaç|situação|pagador|não)/i,
      { useInnerText: true },
    );
  }
});

test("filters, sort and page live in the address", async ({ staff, page }) => {
  await staff.open("/authorizations");
  await staff.follow("Próxima");
  await staff.sees("51–60 de 60");
  await page.getByText("+ Tipo de valor").click();
  await staff.follow("Variável");
  await staff.follow("Pagador");
  await expect(page).toHaveURL(/authorizations\?mode=variable&sort=name$/);
  await expect(staff.row("Fixo")).toHaveCount(0);

  await page.getByLabel("Filtrar autorizações").fill("50% & #1");
  await page.keyboard.press("Enter");
  await staff.sees("Nenhum resultado");
  await page.reload();
  await expect(page.getByLabel("Filtrar autorizações")).toHaveValue("50% & #1");
  await staff.ready();
  await staff.follow("Limpar filtros");
  await staff.sees("1–50 de 60");
  await expect(page.getByLabel("Filtrar autorizações")).toHaveValue("");
});

test("paging keeps the focus, and typing goes on through a slow answer", async ({
  staff,
  page,
}) => {
  await staff.open("/charges");
  await expect(page).toHaveTitle("Cobranças · Cadência");
  await page.getByRole("link", { name: "Próxima" }).focus();
  for (const rows of ["51–100", "101–150"]) {
    await page.keyboard.press("Enter");
    await staff.sees(rows);
  }

  // The browser's request may end in an empty parameter.
  const search = /\/charges\?q=ana&?$/;
  const held = page.waitForRequest(search);
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route(search, async (route) => {
    await released;
    await route.continue();
  });
  await page.getByLabel("Filtrar cobranças").fill("ana");
  await page.keyboard.press("Enter");
  await held;
  await page.keyboard.type(" mar");
  await expect(page.locator("[aria-busy]")).toBeAttached();
  release();
  await expect(page.locator("[aria-busy]")).not.toBeAttached();
  await expect(page.getByLabel("Filtrar cobranças")).toHaveValue("ana mar");
});

test("going back keeps a list's filters, and does not reopen a dialog", async ({ staff, page }) => {
  await staff.open("/authorizations?state=live&sort=name");
  await page.getByRole("row").nth(1).getByRole("cell").nth(1).click();
  await staff.follow("Cancelar recorrência");
  await expect(staff.dialog.getByLabel("Agora")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(staff.dialog).toBeHidden();
  await page.locator("a.parent").click();
  await expect(page).toHaveURL(/authorizations\?state=live&sort=name$/);
  await page.goBack();
  await expect(page).toHaveURL(/authorizations\/\w+$/);
  await expect(staff.dialog).toBeHidden();
  await page.goBack();
  await expect(page).toHaveURL(/authorizations\?state=live&sort=name$/);
});

test("on a phone the header is one row, with the sections in its menu", async ({ staff, page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  expect((await page.locator("header").boundingBox())?.height).toBeLessThan(60);
  await page.locator(".account summary").click();
  await staff.checkAccessibility();
  await staff.follow("Pagadores");
  await expect(page.getByRole("heading", { name: "Pagadores" })).toBeVisible();
});

test("a dialog works by keyboard, and gives the focus back", async ({ staff, page }) => {
  const pencil = page.getByRole("link", { name: "Editar plano Essencial" });
  await pencil.focus();
  await page.keyboard.press("Enter");
  await expect(staff.field("Título")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(pencil).toBeFocused();

  await page.keyboard.press("Enter");
  await expect(staff.field("Título")).toBeFocused();
  await page.keyboard.press("Tab");
  await page.keyboard.type("15,9");
  await page.keyboard.press("Enter");
  await expect(staff.row("Essencial")).toContainText("R$ 15,90");
  await page.keyboard.press("/");
  await expect(page.getByRole("searchbox", { name: "Buscar" })).toBeFocused();
});

test("a provider that is down gets a banner, and lists still open @both", async ({
  staff,
  demo,
  refusals,
}) => {
  refusals.push(424);
  await demo.control("faults", { fault: "forbidden" });
  await staff.press("Sincronizar agora");
  await staff.sees(/recusou as credenciais.*Os dados são de/);
  await staff.follow("Autorizações");
  await staff.sees("1–50 de 60");
  await demo.simulator("DELETE", "/_simulator/faults");
  await staff.press("Sincronizar agora");
  await staff.sees("Dados atualizados.");
  await expect(staff.page.getByText("recusou as credenciais")).toHaveCount(0);
});

test("a list that fails to load offers to try again", async ({ staff, page, refusals }) => {
  refusals.push(502);
  await page.route("**/charges", (route) => route.fulfill({ status: 502, body: "<html>" }));
  await staff.follow("Cobranças");
  await staff.sees("Não foi possível carregar");
  await page.unrouteAll();
  await staff.follow("Tentar de novo");
  await expect(page.getByRole("row")).toHaveCount(51);
});
