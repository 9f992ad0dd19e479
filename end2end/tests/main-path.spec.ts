import { expect, test } from "./fixtures";

function forPayMee(day: string): object[] {
  return [
    [{ recurrenceAmount: 34.9 }, day],
    [{ valueType: "VARIABLE", debitorMinimumAmount: 10 }, `${day}T00:00:00.000-03:00`],
  ].map(([amount, initialDate]) => ({
    planId: expect.any(String),
    immediatePayment: false,
    amount,
    calendar: { initialDate, periodicity: "MONTHLY" },
    retry: true,
  }));
}

function forAsaas(startDate: string): object[] {
  return [{ value: 34.9 }, { minLimitValue: 10 }].map((amount) => ({
    ...amount,
    startDate,
    frequency: "MONTHLY",
    immediateQrCode: { originalValue: 5 },
  }));
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with scripts" : "without scripts", () => {
    test.use({ javaScriptEnabled, demoOptions: "--authorizations 60" });

    test("from a new plan to a cancelled authorization @both", async ({
      staff,
      page,
      demo,
      refusals,
    }) => {
      await staff.createPlan("Clube do Livro", "29,9");
      await staff.sees("Plano criado.");
      await expect(staff.row("Clube do Livro")).toContainText("R$ 29,90");

      await staff.setPrice("Clube do Livro", "34.90");
      await expect(staff.row("Clube do Livro")).toContainText("R$ 34,90");
      expect(await demo.bodies("PUT", "/plans/")).toEqual(
        demo.isAsaas ? [] : [{ recurrenceAmount: 34.9 }],
      );

      await staff.enrol("Clube do Livro", "Zuleica Fixa", "34,90", 6);
      await staff.enrol("Clube do Livro", "Zózimo Variável", "R$ 10", 6, true);
      const { iso } = await demo.day(6);
      const checkouts = await demo.checkouts();
      if (demo.isAsaas) expect(checkouts).toMatchObject(forAsaas(iso));
      else expect(checkouts.map((body) => body.recurrence)).toEqual(forPayMee(iso));

      await staff.follow("Autorizações");
      await expect(staff.row("Zuleica Fixa")).toContainText(/Fixo.*R\$ 34,90.*Ativa/);
      await page.getByLabel("Filtrar autorizações").fill("zozimo");
      await page.keyboard.press("Enter");
      await expect(page.getByRole("row")).toHaveCount(2);
      await expect(staff.row("Zózimo Variável")).toContainText(/Variável.*R\$ 10,00.*Ativa/);

      await staff.openRow("Zózimo Variável");
      await staff.follow("Cancelar recorrência");
      await staff.dialog.getByLabel("Motivo").selectOption("Preço");
      await staff.fill({ Observação: "Pediu por telefone" });
      await staff.confirm("Confirmar cancelamento");
      await expect(page.locator(".heading")).toContainText(/Cancelando|Cancelada/);
      expect(await demo.bodies("PUT", "/cancel")).toEqual(
        demo.isAsaas ? [] : [{ reason: "Pediu por telefone" }],
      );

      await page.getByText("Conta", { exact: true }).click();
      // The page polls until it has been left, and a poll after the sign-out is rightly refused.
      refusals.push(401);
      await staff.press("Sair");
      await expect(page.getByLabel("Senha")).toBeVisible();
    });

    test("a failed form keeps its input @both", async ({ staff, demo, refusals }) => {
      refusals.push(422, 424);
      await staff.follow("Nova recorrência");
      await staff.choosePlan("Premium Mensal");
      await staff.dialog.getByLabel("Valor variável (segue o plano)").check();
      await staff.dialog.getByText("Data final, referência").click();
      await staff.fill({
        Nome: 'Ana "<b>" Sá',
        "CPF ou CNPJ": "529.982.247-26",
        "Valor mínimo autorizado": "10,005",
        "Data final": "30/02/2031",
      });
      await staff.press("Gerar QR Code");
      await staff.sees("Corrija os campos indicados.");
      await expect(staff.field("CPF ou CNPJ")).toHaveAccessibleDescription(/verificadores/);
      await expect(staff.field("Valor mínimo autorizado")).toHaveAccessibleDescription(
        /duas casas/,
      );
      await expect(staff.field("Data final")).toHaveAccessibleDescription(/data que exista/);
      await staff.checkAccessibility();

      await staff.fill({
        "CPF ou CNPJ": "12abc34501de35",
        "Valor mínimo autorizado": "10",
        "Data final": "",
      });
      if (demo.isAsaas) await staff.fill({ "Valor da adesão": "5" });
      await demo.control("faults", { fault: "forbidden", method: "POST", times: 1 });
      await staff.press("Gerar QR Code");
      await staff.sees(`${demo.isAsaas ? "O Asaas" : "A PayMee"} recusou as credenciais`);
      await expect(staff.field("Nome")).toHaveValue('Ana "<b>" Sá');
      await staff.press("Gerar QR Code");
      await staff.sees("acompanha o plano, com mínimo de R$ 10,00");
      await staff.sees("Pix copia e cola");
    });

    test("a colleague's edit is shown, not overwritten", async ({ staff, demo, refusals }) => {
      refusals.push(409);
      await staff.follow("Editar plano Essencial");
      await staff.field("Título").fill("Essencial Plus");
      const { plans } = await demo.simulator("GET", "/_simulator/state");
      await demo.simulator("PUT", `/v1.1/pix-automatic/plans/${plans[2].id}`, {
        recurrenceAmount: 16,
      });
      await staff.press("Salvar");
      await staff.sees("Valor: R$ 14,90 → R$ 16,00");
      await staff.confirm("Salvar");
      await expect(staff.row("Essencial Plus")).toContainText("R$ 16,00");
    });
  });
}
