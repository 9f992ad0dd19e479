// What differs where the panel creates the charges. Nine days are always inside the window.

import { expect, test } from "./fixtures";

test.describe("@asaas", () => {
  test("a new price reaches only the cycle that has no charge yet", async ({ staff, page }) => {
    await staff.createPlan("Clube", "15");
    await staff.enrol("Clube", "Já Criada", "10", 9, true);
    const later = await staff.enrol("Clube", "Vera Variável", "10", 12, true);
    const withOneOff = await staff.enrol("Clube", "Otávio Avulso", "10", 12, true);
    await staff.enrol("Clube", "Fábio Fixo", "15", 12);
    await staff.press("Sincronizar agora");
    await staff.sees("Dados atualizados.");
    await staff.follow("Editar plano Clube");
    await staff.field("Valor da recorrência").fill("22,50");
    await staff.sees("que mantém seu valor: 1");
    await staff.confirm("Salvar");

    await staff.open(`/authorizations/${withOneOff}`);
    await staff.follow("Alterar só a próxima cobrança");
    await staff.fill({ "Valor do próximo ciclo": "12,5" });
    await staff.confirm("Definir valor");
    await staff.open(`/authorizations/${later}`);
    await expect(page.locator(".facts").first()).toContainText("Este painel");
    await staff.advance(7);
    await page.locator(".timeline summary", { hasText: "Cobrança de" }).first().click();
    await staff.sees("Cadência agendou o débito");
    await staff.advance(7);
    await staff.open("/charges?view=debits&state=paid");
    for (const [payer, amount] of [
      ["Já Criada", "15,00"],
      ["Vera Variável", "22,50"],
      ["Otávio Avulso", "12,50"],
      ["Fábio Fixo", "15,00"],
    ]) {
      await expect(staff.row(payer)).toHaveText([new RegExp(amount), /R\$ 5,00.*Adesão/]);
    }

    await staff.openRow("Fábio Fixo");
    await staff.follow("Estornar");
    await staff.fill({ "Valor do estorno": "4,9", Motivo: "Cobrado a mais" });
    await staff.confirm("Confirmar estorno");
    await staff.sees("Restam R$ 10,10");
  });

  test("a plan takes a split, and the invitation explains its terms", async ({ staff }) => {
    await staff.follow("Editar plano Essencial");
    await staff.dialog.getByText("Repasse a outra conta").click();
    await staff.dialog.getByLabel("Tipo de repasse").selectOption("percentage");
    await staff.fill({ "Valor ou percentual": "12,5", "Carteira (walletId)": "carteira-1" });
    await staff.dialog.getByLabel("Sua senha").fill(staff.demo.printed.Password);
    await staff.checkEveryLook();
    await staff.confirm("Salvar");

    await staff.follow("Nova recorrência");
    await staff.choosePlan("Essencial");
    await expect(staff.field("Valor da adesão")).toHaveValue("R$ 9,90");
    await staff.sees("O repasse de 12,50% vale para os ciclos, nunca para a adesão.");
    await staff.dialog.getByLabel("Valor variável (segue o plano)").check();
    await expect(staff.field("Valor mínimo autorizado")).toHaveAccessibleDescription(
      /valor máximo/,
    );
  });

  test("a fixed payer is repriced after the cycle already created", async ({ staff, page }) => {
    const id = await staff.enrol("Essencial", "Fábio Fixo", "12", 9);
    await staff.open(`/authorizations/${id}`);
    await expect(staff.row("Já agendada")).toBeVisible();
    await staff.follow("Alterar recorrência");
    await expect(staff.field("Valor da adesão")).toHaveValue("R$ 0,01");
    await staff.fill({ "Valor da recorrência": "14,90" });
    await staff.press("Gerar QR Code");
    await staff.press("Aprovar como pagador");
    await staff.sees("Aprovada pelo pagador");
    await staff.follow("Concluir");
    await staff.advance(30);
    await expect(page.locator(".heading")).toContainText("Cancelada");
    await staff.advance(7);
    await staff.open("/charges?view=debits");
    await expect(staff.row("Fábio Fixo").filter({ hasNotText: "Adesão" })).toHaveText([
      /R\$ 14,90/,
      /R\$ 12,00.*Paga/,
    ]);
  });

  test("a charge with no funds is retried, and ends in the worklist", async ({ staff, demo }) => {
    const id = await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
    await demo.control(`payers/${id}`, { tries_without_funds: 8 });
    await staff.advance(30);
    await staff.open(`/authorizations/${id}`);
    await expect(staff.page.getByText("Cadência pediu nova tentativa")).toHaveCount(3);
    await staff.open("/attention");
    await expect(staff.row("Marina Conceição")).toContainText(/Sem saldo ou limite.*R\$ 14,90/);
    await staff.follow("Anotar ou encerrar");
    await staff.sees("pague por aqui: https://simulator.invalid/");
    await staff.fill({ Nota: "Pagou por boleto" });
    await staff.confirm("Encerrar pendência");
    await staff.sees("Tudo em dia");
  });

  test.describe("with a refusal", () => {
    test.use({ refusals: [422] });

    test("a split that leaves little for the fee is questioned first", async ({ staff }) => {
      await staff.follow("Editar plano Essencial");
      await staff.dialog.getByText("Repasse a outra conta").click();
      await staff.dialog.getByLabel("Tipo de repasse").selectOption("fixed");
      await staff.fill({ "Valor ou percentual": "14,40", "Carteira (walletId)": "carteira-1" });
      await staff.dialog.getByLabel("Sua senha").fill(staff.demo.printed.Password);
      await staff.press("Salvar");
      await staff.dialog.getByLabel("Confirmo que a tarifa da conta cabe em R$ 0,50").check();
      await staff.checkEveryLook();
      await staff.confirm("Salvar");
    });
  });

  test("staff say what a payer's own Pix was for", async ({ staff, demo }) => {
    const id = await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
    await demo.control(`payers/${id}`, { tries_without_funds: 8 });
    await staff.advance(30);
    const { customers } = await demo.simulator("GET", "/_simulator/state");
    await demo.control("pix", { customer: customers[0].id, centavos: 1490 });
    await staff.open("/attention?kind=money");
    await staff.follow("Identificar pagamento");
    await staff.dialog.getByLabel("A que se refere o pagamento?").selectOption({ index: 1 });
    await staff.fill({ Nota: "Confirmou por telefone" });
    await staff.checkEveryLook();
    await staff.confirm("Encerrar pendência");
    await staff.open("/attention");
    await staff.sees("Tudo em dia");
    await staff.open("/charges?view=debits&state=paid");
    await staff.sees("Paga por outro meio");
  });

  test.describe("with a year of history", () => {
    test.use({ demoOptions: "--authorizations 60" });

    test("an administrator adopts, pauses and sees eligibility lost", async ({
      staff,
      page,
      demo,
    }) => {
      await staff.open("/authorizations?state=live&biller=other");
      await page.locator("a.opens").first().click();
      await staff.follow("Cobrar pelo painel");
      await staff.dialog.getByLabel("Plano", { exact: true }).selectOption({ index: 1 });
      await staff.sees(/O painel cobra R\$ [\d,]+ em/);
      await staff.checkEveryLook();
      await staff.confirm("Adotar");
      await expect(page.locator(".facts").first()).toContainText("Este painel");

      await staff.open("/settings/diagnosis");
      await staff.follow("Pausar os débitos");
      await staff.confirm("Pausar os débitos");
      await staff.sees("Os débitos automáticos estão pausados");
      await demo.control("eligibility", { eligible: false, cancel_authorizations: true });
      await staff.follow("Ver o que cobrar por Pix");
      await expect(staff.row("quando a conta perdeu").first()).toBeVisible();
      await staff.checkEveryLook();
      await staff.open("/plans?dialog=new-recurrence");
      await expect(staff.dialog).toContainText("Nenhuma autorização pode ser criada");
      await demo.control("eligibility", { eligible: true });
      await expect(page.getByText("CNPJ ativo há pelo menos seis meses")).toHaveCount(0);
    });
  });
});
