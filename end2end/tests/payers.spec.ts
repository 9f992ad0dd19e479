import { expect, type Staff, test } from "./fixtures";

/** Opens the page of a payer who has paid the cycle of 10 March. Today is then 15 March. */
async function member(staff: Staff): Promise<string> {
  const id = await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
  await staff.advance(7);
  await staff.advance(7);
  await staff.follow("Pagadores");
  await staff.follow("Marina Conceição");
  await expect(figure(staff, "Pago até")).toContainText("09/04/2027");
  return id;
}

function figure(staff: Staff, name: string) {
  return staff.page.locator(".totals .card", { hasText: name });
}

test("staff add a phone and a note, and the search box finds the payer by it", async ({
  staff,
  page,
  refusals,
}) => {
  refusals.push(422);
  await member(staff);
  await staff.follow("Editar contato");
  await staff.fill({ "E-mail": "marina@example.com", Telefone: "1234" });
  await staff.press("Salvar");
  await expect(staff.field("Telefone")).toHaveAccessibleDescription(/DDD/);
  await expect(staff.field("Telefone")).toBeFocused();
  await expect(staff.field("E-mail")).toHaveValue("marina@example.com");
  await staff.checkAccessibility();
  await staff.fill({ Telefone: "11 91234-5678" });
  await staff.confirm("Salvar");
  await staff.follow("Nova nota");
  await staff.fill({ Nota: "Prefere WhatsApp" });
  await staff.confirm("Salvar nota");
  await staff.sees("Prefere WhatsApp");

  await staff.follow("Planos");
  await page.getByRole("searchbox", { name: "Buscar" }).fill("91234");
  await expect(page.getByRole("navigation", { name: "Sugestões" })).toContainText("Marina");
  await staff.checkAccessibility();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await staff.sees("marina@example.com · (11) 91234-5678");
});

test("a payer who failed twice is one item, takes a note, and is written off @both", async ({
  staff,
  page,
  demo,
}) => {
  const id = await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
  const setting = demo.isAsaas ? "tries_without_funds" : "attempts_without_funds";
  await demo.control(`payers/${id}`, { [setting]: 100 });
  await staff.advance(30);
  await staff.advance(30);
  await staff.open("/attention");
  await expect(staff.row("Marina Conceição")).toContainText(/R\$ 29,80.*2 cobranças/);
  await staff.follow("Anotar ou encerrar");
  await staff.fill({ Nota: "Prometeu pagar na sexta" });
  await staff.checkEveryLook();
  await page.keyboard.press("Enter");
  await expect(staff.dialog).toBeHidden();
  await expect(staff.row("Marina Conceição")).toContainText("Prometeu pagar na sexta");

  await staff.follow("Visão geral");
  await staff.follow("De 31 a 60 dias");
  await staff.follow("Marina Conceição");
  await expect(page.locator(".heading")).toContainText("Em atraso");
  await staff.checkEveryLook();
  await staff.follow("Lançar como perda");
  await staff.dialog.getByLabel("As 2 cobranças: R$ 29,80").check();
  await staff.fill({ Motivo: "Acordo" });
  await staff.checkAccessibility();
  await staff.confirm("Lançar perda");
  await expect(figure(staff, "Em atraso")).toContainText("R$ 0,00");
  await page.getByRole("button", { name: "Desfazer" }).first().click();
  await expect(figure(staff, "Em atraso")).toContainText("R$ 14,90");
});

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with scripts" : "without scripts", () => {
    test.use({ javaScriptEnabled });

    test(`a pause lists its debits, and ends early${javaScriptEnabled ? " @both" : ""}`, async ({
      staff,
    }) => {
      await member(staff);
      await staff.follow("Pausar");
      await staff.fill({ "Quantas cobranças": "3" });
      if (!javaScriptEnabled) await staff.press("Atualizar resumo");
      await expect(staff.dialog.getByRole("listitem")).toHaveText([/10\/04/, /10\/05/, /10\/06/]);
      await staff.checkAccessibility();
      await staff.confirm("Pausar");
      await expect(figure(staff, "Próximo débito")).toContainText("10/07/2027");

      await staff.advance(30);
      await expect(figure(staff, "Pago até")).toContainText("09/04/2027");
      await staff.follow("Retomar");
      await staff.sees("Os débitos continuam a partir de 10/05/2027");
      await staff.checkAccessibility();
      await staff.confirm("Retomar");
      await staff.advance(30);
      await expect(figure(staff, "Pago até")).toContainText("09/06/2027");
    });
  });
}

test("a payer stays after all, then leaves when the paid period ends @both", async ({
  staff,
  page,
}) => {
  await member(staff);
  await staff.follow("Cancelar recorrência");
  await staff.dialog.getByLabel("Motivo").selectOption("Preço");
  await staff.dialog.getByLabel("Em outra data").check();
  await staff.fill({ "Último dia": "15/03/2027" });
  await staff.sees("Não há como desfazer");
  await staff.fill({ "Último dia": "30/04/2027" });
  await staff.sees("Ainda serão debitados: R$ 14,90 em 10/04/2027.");
  await expect(staff.dialog.getByLabel("Motivo")).toHaveValue("price");
  await staff.checkEveryLook();
  await staff.confirm("Confirmar cancelamento");
  await staff.follow("Desfazer cancelamento");
  await staff.confirm("Desfazer cancelamento");

  await staff.follow("Cancelar recorrência");
  await staff.dialog.getByLabel("No fim do período pago, em 09/04/2027").check();
  await staff.sees("Não haverá novo débito.");
  await staff.dialog.getByLabel("Motivo").selectOption("Mudou de endereço");
  await staff.confirm("Confirmar cancelamento");
  await staff.sees("Cancela em 09/04/2027");
  await staff.advance(30);
  await expect(page.locator(".heading")).toContainText("Sem recorrência ativa");
  await expect(figure(staff, "Pago até")).toContainText("09/04/2027");
  await staff.follow("Convidar de novo");
  await expect(staff.field("Nome")).toHaveValue("Marina Conceição");
  await staff.open("/");
  await staff.follow("Mudou de endereço");
  await expect(staff.row("Marina Conceição")).toContainText("Cancelada");
});

test("a change of plan and due day shows the days between the debits @both", async ({ staff }) => {
  await member(staff);
  await staff.follow("Alterar recorrência");
  await expect(staff.field("CPF ou CNPJ")).toHaveCount(0);
  await staff.choosePlan("Premium Mensal");
  await expect(staff.field("Valor da recorrência")).toHaveValue("R$ 29,90");
  await staff.dialog.getByLabel("Primeira cobrança").selectOption("20/04/2027");
  await staff.sees("Último débito da autorização atual: R$ 14,90 em 10/03/2027");
  await staff.sees("Primeiro débito da nova: R$ 29,90 em 20/04/2027, 41 dias depois");
  await staff.checkEveryLook();
  await staff.press("Gerar QR Code");
  await staff.press("Aprovar como pagador");
  await staff.sees("Aprovada pelo pagador");
  await staff.follow("Concluir");
  await staff.advance(30);
  await staff.advance(7);
  await expect(figure(staff, "Pago até")).toContainText("19/05/2027");
  await expect(staff.row("Paga").filter({ hasNotText: "Adesão" })).toHaveText([
    /20\/04\/2027.*R\$ 29,90/,
    /10\/03\/2027.*R\$ 14,90/,
  ]);
});
