import { expect, Staff, test } from "./fixtures";

test.use({ demoOptions: "--authorizations 0 --start 2026-11-03T10:00" });

const HELENA = { Nome: "Helena Prado", "CPF ou CNPJ": "529.982.247-25" };
const OTAVIO = { Nome: "Otávio Nunes", "CPF ou CNPJ": "111.444.777-35" };
const RENATA = { Nome: "Renata Sales", "CPF ou CNPJ": "390.533.447-05" };

/** Fills in the form for a pupil whose fee is due on the 17th, and leaves it open. */
async function fillIn(staff: Staff, parent: object, pupil: string, discount?: string) {
  await staff.open("/plans");
  await staff.follow("Nova recorrência");
  await staff.choosePlan("Escola");
  await staff.dialog.getByLabel("Valor variável (segue o plano)").check();
  await staff.fill({
    ...parent,
    "E-mail": `${pupil.toLowerCase()}@example.com`,
    "Referente a": pupil,
    "Valor mínimo autorizado": "50",
    "Primeira cobrança": "17/11/2026",
  });
  if (staff.demo.isAsaas) await staff.fill({ "Valor da adesão": "5" });
  if (discount) {
    await staff.dialog.getByText("Desconto ou bolsa").click();
    await staff.fill({ Desconto: discount });
  }
}

async function authorize(staff: Staff): Promise<void> {
  await staff.press("Gerar QR Code");
  await staff.press("Aprovar como pagador");
  await staff.sees("Aprovada pelo pagador");
}

async function collectByPix(staff: Staff): Promise<void> {
  if (staff.demo.isAsaas) await staff.fill({ "Valor da adesão": "" });
  await staff.dialog.getByLabel("Forma de cobrança").selectOption("pix");
  await staff.press("Criar recorrência");
  await expect(staff.dialog.getByRole("link", { name: "Concluir" })).toBeVisible();
}

async function openPayer(staff: Staff, { Nome }: { Nome: string }): Promise<void> {
  await staff.open("/payers");
  await staff.follow(Nome);
  await expect(staff.page.getByRole("heading", { name: Nome })).toBeVisible();
}

/** Pays, as the parent, the link in the open dialog. */
async function payLink(staff: Staff, amount: string): Promise<void> {
  const link = await staff.dialog.locator("code").innerText();
  await staff.follow("Concluir");
  const parent = new Staff(await staff.page.context().newPage(), staff.demo, true);
  await parent.page.goto(link);
  await expect(parent.page.locator(".summary strong")).toHaveText(amount);
  await parent.press("Pagar com Pix");
  const gateway = parent.page.getByRole("link", { name: "Abrir a página de pagamento" });
  const id = (await gateway.getAttribute("href"))?.split("/").pop();
  await staff.demo.control(`${staff.demo.isAsaas ? "payments" : "sales"}/${id}/pay`, {});
  await parent.sees("Esta cobrança está paga");
  await parent.page.close();
}

async function balanceInCentavos({ demo }: Staff): Promise<number> {
  const path = demo.isAsaas ? "/v3/finance/balance" : "/v1.1/balance";
  return Math.round((await demo.simulator("GET", path)).balance * 100);
}

test("a school bills from November to February @both", async ({ staff, page, demo }) => {
  test.slow();
  if (!demo.isAsaas) await demo.control("settings", { fee_centavos: 99 });

  await test.step("siblings, a scholarship, and a parent who never authorizes", async () => {
    await staff.createPlan("Escola", "100");
    await fillIn(staff, HELENA, "Davi");
    await authorize(staff);
    await fillIn(staff, HELENA, "Lia", "20%");
    await expect(staff.dialog.locator(".summary").first()).toContainText("R$ 80,00");
    await staff.checkEveryLook();
    await authorize(staff);
    await fillIn(staff, OTAVIO, "Bento", "100%");
    await collectByPix(staff);
    await fillIn(staff, RENATA, "Caio");
    await collectByPix(staff);
    expect(await demo.checkouts()).toHaveLength(2);
  });

  await test.step("January is skipped in November", async () => {
    await staff.open("/plans");
    await staff.follow("Escola");
    await staff.follow("Pular um mês");
    await staff.dialog.getByLabel("Mês").selectOption("2027-01");
    await staff.confirm("Pular mês");
    await staff.sees("Nada é cobrado em janeiro de 2027");
  });

  await test.step("a book, and November by Pix", async () => {
    await openPayer(staff, HELENA);
    await staff.follow("Cobrança avulsa");
    await staff.fill({ Descrição: "Livro de inglês", Valor: "45", Vencimento: "12/11/2026" });
    await staff.confirm("Criar cobrança");
    for (const days of [7, 7, 1] as const) await staff.advance(days);
    await openPayer(staff, HELENA);
    await staff.checkEveryLook();
    await staff.follow("Cobrar por Pix");
    await payLink(staff, "R$ 45,00");
    await openPayer(staff, RENATA);
    await staff.follow("Cobrar por Pix");
    await staff.press("Criar link");
    await payLink(staff, "R$ 100,00");
  });

  await test.step("part of December in cash", async () => {
    await staff.advance(30);
    await openPayer(staff, RENATA);
    await staff.follow("Baixa manual");
    await staff.fill({ "Valor recebido": "60", Nota: "Dinheiro na secretaria" });
    await staff.confirm("Dar baixa manual");
  });

  await test.step("December is closed, and the fee rises 8%", async () => {
    await staff.advance(30);
    await staff.open("/reports?month=2026-12");
    await staff.follow("Fechar mês");
    await staff.sees("R$ 40,00 a receber no fim do mês");
    await staff.confirm("Fechar mês");
    await staff.sees("Mês fechado em 17/01/2027");
    await staff.checkEveryLook();
    await staff.open("/plans");
    await staff.setPrice("Escola", "108");
    await openPayer(staff, HELENA);
    await staff.sees("Próximo débito em 17/02/2027: R$ 86,40");
  });

  await test.step("one link pays what is left of December, and February", async () => {
    for (const days of [30, 1, 1] as const) await staff.advance(days);
    await openPayer(staff, RENATA);
    await staff.follow("Um link para todas");
    await staff.press("Criar link");
    await payLink(staff, "R$ 148,00");
    await expect(page.locator(".heading")).toContainText("Em dia");
  });

  await staff.open("/reports?month=2026-12");
  await expect(staff.row("Saldo final")).toContainText("R$ 40,00");
  await openPayer(staff, HELENA);
  await staff.follow("Declaração anual de 2026");
  await staff.sees("Lia");
  await staff.checkEveryLook();

  // In centavos. Bento pays nothing, nobody pays January, and the R$ 60,00 in cash stays at the school.
  const payments = [
    ...[10_000, 8_000, 10_000, 4_500], // November: Davi, Lia, Caio, and the book
    ...[10_000, 8_000], // December: Davi and Lia
    ...[10_800, 8_640, 4_000 + 10_800], // February: Davi, Lia, and Caio's one link
    ...(demo.isAsaas ? [500, 500] : []), // Asaas takes a first payment with each authorization
  ];
  const expected = payments.reduce((sum, amount) => sum + amount - 99, 0);

  expect(await balanceInCentavos(staff)).toBe(expected);
});
