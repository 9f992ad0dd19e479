import { expect, test } from "./fixtures";

test("a new price reaches only the variable payer's unscheduled charge", async ({
  staff,
  demo,
}) => {
  await demo.control("settings", { lead_days: 3 });
  await staff.createPlan("Clube", "15");
  await staff.enrol("Clube", "Já Agendada", "10", 3, true);
  await staff.enrol("Clube", "Vera Variável", "10", 6, true);
  await staff.enrol("Clube", "Fábio Fixo", "15", 6);
  await staff.setPrice("Clube", "22,50");

  await staff.follow("Cobranças");
  await staff.follow("Ver débitos");
  await expect(staff.row("Já Agendada")).toContainText(/R\$ 15,00.*Agendada/);
  await staff.advance(7);
  await expect(staff.row("Vera Variável")).toContainText(/R\$ 22,50.*Paga/);
  await expect(staff.row("Fábio Fixo")).toContainText(/R\$ 15,00.*Paga/);
  await expect(staff.row("Já Agendada")).toContainText(/R\$ 15,00.*Paga/);
  await staff.sees("R$ 52,50");
});

test("a charge is cancelled, and another refunded in part", async ({
  staff,
  page,
  demo,
  refusals,
}) => {
  refusals.push(409, 422);
  await demo.control("settings", { lead_days: 10 });
  await staff.enrol("Essencial", "Carla Cortesia", "14,90", 5);
  await staff.enrol("Essencial", "Edu Estorno", "14,90", 5);
  await staff.follow("Cobranças");
  await staff.follow("Ver débitos");
  await staff.openRow("Carla Cortesia");
  await staff.follow("Cancelar débito");
  await staff.sees(`até as 22h da véspera: ${(await demo.day(4)).shown} 22:00`);
  await staff.checkAccessibility();
  await staff.fill({ Motivo: "Mês de cortesia" });
  await staff.confirm("Confirmar cancelamento");
  await staff.sees("Cancelada pela sua empresa");

  await staff.advance(7);
  await staff.open("/charges?view=debits&state=paid");
  await staff.openRow("Edu Estorno");
  await staff.follow("Estornar");
  await staff.fill({ "Valor do estorno": "15", Motivo: "Cobrado a mais" });
  await staff.press("Confirmar estorno");
  await staff.sees("Use no máximo R$ 14,90.");
  await staff.field("Valor do estorno").fill("4,9");
  await staff.sees("R$ 4,90 voltam para Edu Estorno");
  await staff.checkAccessibility();
  await staff.confirm("Confirmar estorno");
  await staff.sees("Restam R$ 10,00");
  await staff.sees("Estorno de R$ 4,90, concluído");
  expect(await demo.bodies("PUT", "/refund")).toMatchObject([{ amount: 4.9 }]);

  // A colleague refunds while this form is open, and a second Enter must not add to it.
  await staff.follow("Estornar");
  await staff.fill({ "Valor do estorno": "3", Motivo: "Desconto" });
  const { sales } = await demo.simulator("GET", "/_simulator/state");
  const { uuid } = sales.find((sale: { situation: string }) => sale.situation === "PAID");
  await demo.simulator("PUT", `/v1.1/transactions/${uuid}/refund`, { amount: 3 });
  await page.keyboard.press("Enter");
  await staff.sees("Houve outro estorno");
  await page.keyboard.press("Enter");
  await staff.sees("Preencha este campo.");
  expect(await demo.bodies("PUT", "/refund")).toHaveLength(2);
});

test.describe("with a year of history", () => {
  test.use({ demoOptions: "--authorizations 60" });

  test("a page picks up a change and keeps its scroll and typed text", async ({
    staff,
    page,
    demo,
  }) => {
    await staff.open("/authorizations?state=live");
    const row = page.getByRole("row").nth(25);
    const href = await row.locator("a.opens").getAttribute("href");
    await page.getByLabel("Filtrar autorizações").fill("ainda digitando");
    await page.evaluate(() => window.scrollTo(0, 600));

    await demo.sandbox(`mandate/${href?.split("/").pop()}/cancelled`);
    await expect(page.locator(`a[href="${href}"]`)).toHaveCount(0);
    expect(await page.evaluate(() => window.scrollY)).toBe(600);
    await expect(page.getByLabel("Filtrar autorizações")).toHaveValue("ainda digitando");
    await expect(page.getByLabel("Filtrar autorizações")).toBeFocused();

    await page.getByText("Conta", { exact: true }).click();
    for (const link of ["Configurações", "Avançado", "Eventos"]) await staff.follow(link);
    await page.getByRole("link", { name: "Autorização cancelada" }).first().click();
    await expect(page.locator("pre")).toContainText('"eventType": "RECURRENCE_CANCELLED"');
    await staff.press("Aplicar de novo");
    await staff.sees("Sem novidade");
  });
});
