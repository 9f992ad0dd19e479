import { expect, test } from "./fixtures";

test.beforeEach(async ({ staff, demo }) => {
  if (!demo.isAsaas) await demo.control("settings", { lead_days: 3 });
  await staff.createPlan("Clube", "20");
});

test("the pencil shows who pays what, and doubts a slipped comma", async ({
  staff,
  context,
  refusals,
}) => {
  refusals.push(422);
  await staff.enrol("Clube", "Já Agendada", "10", 3, true);
  await staff.enrol("Clube", "Presa ao Mínimo", "28", 6, true);
  await staff.enrol("Clube", "Fábio Fixo", "20", 6);
  await staff.follow("Editar plano Clube");
  await staff.field("Valor da recorrência").fill("25");
  await staff.sees("+R$ 5,00 por mês");
  await staff.sees("que mantém seu valor: 1");
  await staff.sees("passar do valor máximo");
  await staff.checkAccessibility();

  const opened = context.waitForEvent("page");
  await staff.dialog
    .getByRole("listitem")
    .filter({ hasText: "Continuam pagando o mínimo" })
    .getByRole("link")
    .click();
  const rows = await opened;
  await expect(rows.locator("a.name")).toHaveText(["Presa ao Mínimo"]);
  await rows.close();

  await staff.field("Valor da recorrência").fill("2500");
  await staff.press("Salvar");
  await staff.sees("A mudança passa de 50%");
  await staff.dialog.getByLabel("Confirmo a mudança").check();
  await staff.field("Valor da recorrência").fill("35");
  await expect(staff.dialog.getByLabel("Confirmo a mudança")).not.toBeChecked();
  await staff.dialog.getByLabel("Confirmo a mudança").check();
  await staff.confirm("Salvar");
  await staff.follow("Clube");
  await staff.sees("R$ 35,00 · demo@example.com");
});

test("a one-off amount is forecast, then charged, and an ignored one is flagged", async ({
  staff,
  demo,
}) => {
  const idRec = await staff.enrol("Clube", "Vera", "10", 6, true);
  const setOneOff = async (amount: string) => {
    await staff.follow("Alterar só a próxima cobrança");
    await staff.fill({ "Valor do próximo ciclo": amount });
    await staff.confirm("Definir valor");
  };
  await staff.open(`/authorizations/${idRec}`);
  await expect(staff.row((await demo.day(6)).shown)).toContainText(
    /R\$ 20,00.*estimado.*qualquer dos dois/,
  );
  await setOneOff("12,5");
  await staff.sees(`A cobrança de ${(await demo.day(6)).shown} foi alterada para R$ 12,50`);
  await expect(staff.row("Valor só desta cobrança")).toContainText("R$ 12,50");
  await staff.advance(7);
  await expect(staff.row("Paga")).toContainText("R$ 12,50");

  await demo.control("settings", { ignore_one_off_amounts: true, lead_days: 10 });
  await setOneOff("14");
  for (let week = 0; week < 3; week++) await staff.advance(7);
  await staff.sees("valor diferente do previsto: 1");
  await staff.follow("Ver");
  await expect(staff.row("Previsto: R$ 14,00")).toContainText("R$ 20,00");
});

test("a scheduled price waits for its day, and stops if overtaken @both", async ({
  staff,
  page,
  demo,
}) => {
  const schedule = async (amount: string, days: number) => {
    await staff.follow("Agendar valor");
    await staff.fill({ "Novo valor": amount, "Mudar o plano em": (await demo.day(days)).shown });
    await staff.sees(
      `vencimentos a partir de ${(await demo.day(days + (demo.isAsaas ? 10 : 11))).shown}`,
    );
    await staff.confirm("Agendar");
    await staff.sees("Novo valor agendado: ");
  };
  await staff.follow("Clube");
  await schedule("24", 2);
  await staff.advance(1);
  await expect(page.locator(".facts").first()).toContainText("R$ 20,00");
  await staff.advance(1);
  await expect(page.locator(".facts").first()).toContainText("R$ 24,00");

  await schedule("30", 5);
  await staff.setPrice("Clube", "26");
  await staff.sees("está suspenso");
  await staff.checkAccessibility();
  await staff.press("Cancelar agendamento");
  await expect(page.getByText("está suspenso")).toHaveCount(0);
});

test("a fixed payer is repriced without losing the scheduled cycle", async ({ staff, page }) => {
  const idRec = await staff.enrol("Clube", "Fábio Fixo", "15", 3);
  await staff.open(`/authorizations/${idRec}`);
  await staff.press("Sincronizar agora");
  await expect(staff.row("Já agendada")).toBeVisible();
  await staff.follow("Alterar recorrência");
  await expect(staff.field("Valor da recorrência")).toHaveValue("R$ 15,00");
  await staff.fill({ "Valor da recorrência": "20" });
  await staff.press("Gerar QR Code");
  await staff.press("Aprovar como pagador");
  await staff.sees("Aprovada pelo pagador");
  await staff.follow("Concluir");
  await staff.sees("A antiga será cancelada assim que terminar o ciclo anterior");

  await staff.advance(7);
  await expect(page.locator(".heading")).toContainText("Cancelada");
  await staff.advance(30);
  await staff.open("/charges?view=debits&state=paid");
  await expect(staff.row("Fábio Fixo")).toHaveText([/R\$ 20,00/, /R\$ 15,00/]);
});

test.describe("with payers made elsewhere", () => {
  test.use({ demoOptions: "--authorizations 120" });

  test("their mode is declared for a list, and withdrawn for one", async ({ staff, page }) => {
    await staff.open("/authorizations?mode=unknown");
    const first = await page.locator("a.opens").first().getAttribute("href");
    await staff.follow("Declarar tipo de valor");
    await staff.dialog.getByLabel("Tipo de valor", { exact: true }).selectOption("fixed");
    await staff.confirm("Declarar");
    await staff.sees("Nenhum resultado");

    await staff.open(first ?? "");
    await staff.sees("Declarado pela equipe");
    await staff.follow("Declarar");
    await staff.sees("Vale para 1 autorização");
    await staff.dialog.getByLabel("Tipo de valor", { exact: true }).selectOption("unknown");
    await staff.confirm("Declarar");
    await staff.sees("As consultas à PayMee não o informam");
  });
});
