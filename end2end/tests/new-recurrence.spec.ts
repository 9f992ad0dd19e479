import { expect, test } from "./fixtures";

test("the plan prefills it, and the summary follows what is typed", async ({ staff, demo }) => {
  await staff.follow("Nova recorrência");
  await staff.choosePlan("Premium Mensal");
  await expect(staff.field("Valor da recorrência")).toHaveValue("R$ 29,90");
  await staff.field("Primeira cobrança").fill("31/12/2039");
  await staff.sees("Valor fixo de R$ 29,90, todo mês");
  await staff.sees("R$ 29,90 em 31/12/2039, 31/01/2040 e 29/02/2040");

  await staff.dialog.getByLabel("Valor variável (segue o plano)", { exact: true }).check();
  const minimum = staff.dialog.getByLabel("Valor mínimo autorizado", { exact: true });
  await expect(minimum).toHaveValue("R$ 10,00");
  await staff.sees("R$ 29,90 todo mês, no preço atual");

  await staff.fill({
    "Valor mínimo autorizado": "1.234",
    Telefone: "+5511912345678",
    "Primeira cobrança": (await demo.day(1)).iso,
  });
  await expect(minimum).toHaveValue("R$ 1.234,00");
  await expect(staff.field("Telefone")).toHaveValue("(11) 91234-5678");
  await staff.sees("O mínimo está acima do valor do plano");
  await staff.sees("a menos de dois dias");

  await staff.choosePlan("Família");
  await expect(minimum).toHaveValue("R$ 1.234,00");
  await staff.dialog.getByLabel("Cobrar adesão agora").check();
  await expect(staff.field("Valor da adesão")).toHaveValue("R$ 19,90");
  await staff.checkAccessibility();
});

test("the code can be copied, and approval shows by itself with no webhooks", async ({
  staff,
  page,
  demo,
  context,
}) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await demo.control("settings", { drop_webhooks_percent: 100 });
  await staff.invite("Essencial", "Marina Conceição", "14,90", 5);
  await staff.checkAccessibility();
  await expect(page.getByRole("link", { name: "Abrir no WhatsApp" })).toHaveAttribute(
    "href",
    /Marina.*%2Fpay%2F/,
  );
  await staff.press("Copiar código");
  await staff.sees("Copiado");
  expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /^000201.*simulator\.invalid.*6304[0-9A-F]{4}$/,
  );

  await staff.open("/authorizations");
  await staff.openRow("Marina Conceição");
  await staff.follow("Ver convite");
  await staff.sees("Pix copia e cola");

  // One failure must not stop it from following the payer.
  const json = { title: "", html: "<p>Falha passageira</p>", status: 500, redirect: null };
  await page.route("**/dialog", (route) => route.fulfill({ json }));
  await staff.sees("Falha passageira");
  await page.unroute("**/dialog");
  await demo.sandbox(`mandate/${await demo.idRec("Marina Conceição")}/approved`);
  await staff.sees("Aprovada pelo pagador");
});

test("it warns of a payer who is already active on the plan @both", async ({ staff }) => {
  await staff.enrol("Essencial", "Ana", "14,90", 5);
  await staff.follow("Nova recorrência");
  await staff.choosePlan("Essencial");
  await staff.fill({ "CPF ou CNPJ": "52998224725" });
  await staff.sees("será cobrado duas vezes");
  await staff.choosePlan("Família");
  await expect(staff.dialog).not.toContainText("será cobrado duas vezes");
});

test("a double click makes one checkout @both", async ({ staff, page, demo }) => {
  await staff.follow("Nova recorrência");
  await staff.choosePlan("Essencial");
  await staff.fill({ Nome: "Ana", "CPF ou CNPJ": "52998224725" });
  await demo.control("faults", { fault: "hold", method: "POST", times: 1 });
  await page.getByRole("button", { name: "Gerar QR Code" }).dblclick();
  await demo.simulator("GET", "/_simulator/held");
  await demo.simulator("DELETE", "/_simulator/held");
  await staff.sees("Pix copia e cola");
  expect(await demo.checkouts()).toHaveLength(1);
});

test("hydration keeps what was typed before it", async ({ staff, page, demo }) => {
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route("**/*.wasm", async (route) => {
    await released;
    await route.continue();
  });
  await page.goto(`${demo.printed.Open}/plans?dialog=new-recurrence`, { waitUntil: "commit" });
  await staff.choosePlan("Premium Mensal");
  await staff.dialog.getByLabel("Valor variável (segue o plano)").check();
  await staff.fill({ Nome: "Ana Sá", "Valor mínimo autorizado": "12,34" });
  release();
  await staff.ready();
  await expect(staff.field("Nome")).toHaveValue("Ana Sá");
  await expect(staff.field("Valor mínimo autorizado")).toBeFocused();
  await staff.sees("acompanha o plano, com mínimo de R$ 12,34");
});
