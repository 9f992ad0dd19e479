import { readFile } from "node:fs/promises";
import { expect, Staff, test } from "./fixtures";

/** Opens the page of a payer whose cycle of 10 March has failed for good. Today is then 31 March. */
async function debtor(staff: Staff): Promise<void> {
  const id = await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
  const setting = staff.demo.isAsaas ? "tries_without_funds" : "attempts_without_funds";
  await staff.demo.control(`payers/${id}`, { [setting]: 100 });
  await staff.advance(30);
  await staff.follow("Pagadores");
  await staff.follow("Marina Conceição");
}

test("a debt is paid at its link, and gets a receipt", async ({ staff, page, demo, context }) => {
  await debtor(staff);
  await staff.follow("Cobrar por Pix");
  await staff.fill({ "E-mail do pagador": "marina@example.com" });
  await staff.press("Criar link");
  const link = await staff.dialog.locator("code").innerText();
  await staff.checkEveryLook();
  await staff.follow("Concluir");

  const payer = new Staff(await context.newPage(), demo, true);
  await payer.page.goto(link);
  await payer.press("Pagar com Pix");
  const gateway = payer.page.getByRole("link", { name: "Abrir a página de pagamento" });
  const sale = (await gateway.getAttribute("href"))?.split("/").pop();
  await payer.checkEveryLook();
  await demo.control(`sales/${sale}/pay`, {});
  await payer.sees("Esta cobrança está paga");
  await payer.page.close();

  await expect(page.locator(".heading")).toContainText("Em dia");
  await staff.follow("10/03/2027");
  await staff.follow("Recibo");
  await staff.sees("não é nota fiscal");
  await staff.checkEveryLook();
  await page.emulateMedia({ media: "print" });
  await expect(page.locator("header")).toBeHidden();
});

test("cash is recorded, stands apart in the report, and is undone @both", async ({ staff }) => {
  await debtor(staff);
  await staff.follow("Baixa manual");
  await staff.fill({ "Valor recebido": "14", Nota: "Dinheiro na recepção" });
  await staff.dialog.getByLabel("Dispensar o restante").check();
  await staff.sees("Os R$ 0,90 que faltam deixam de ser devidos.");
  await staff.checkEveryLook();
  await staff.confirm("Dar baixa manual");

  await staff.follow("Relatórios");
  await staff.row("Baixa manual").getByRole("link", { name: "R$ 14,00" }).click();
  await staff.sees("Movimentos de março de 2027");
  await staff.openRow("Marina Conceição");
  await staff.follow("Desfazer baixa");
  await staff.confirm("Desfazer baixa");
  await expect(staff.page.getByRole("link", { name: "Cobrar por Pix" })).toBeVisible();
});

test("a debt is waived with a reason, and owed again", async ({ staff, page }) => {
  await debtor(staff);
  await page.getByRole("link", { name: "10/03/2027" }).first().click();
  await staff.follow("Dispensar");
  await staff.sees("deixa de dever R$ 14,90");
  await staff.fill({ Motivo: "Bolsa de março" });
  await staff.confirm("Dispensar");
  await staff.sees("R$ 14,90 foram dispensados: Bolsa de março");
  await staff.press("Desfazer dispensa");
  await expect(page.locator(".heading")).toContainText("Em atraso");
});

test.describe("with a year of history", () => {
  test.use({ demoOptions: "--authorizations 60" });

  test("last month agrees with the provider, and a figure opens its rows @both", async ({
    staff,
    page,
  }) => {
    await staff.follow("Relatórios");
    await staff.follow("fevereiro de 2027");
    await staff.sees(/Confere com .* até 28\/02\/2027/);
    const figure = staff.row("Líquido").first().getByRole("link").first();
    const net = await figure.innerText();
    await figure.click();
    await expect(page.locator(".totals .card", { hasText: "Líquido" })).toContainText(net);

    const downloading = page.waitForEvent("download");
    await staff.follow("Extrato em Excel");
    const file = await downloading;
    expect(file.suggestedFilename()).toBe("2027-02-statement-net.xlsx");
    expect((await readFile(await file.path())).subarray(0, 2).toString()).toBe("PK");

    await staff.follow("Cobranças");
    await page.getByText("+ Pagamento").click();
    await staff.follow("fevereiro de 2027");
    await staff.sees("Pagamento: 01/02/2027 a 28/02/2027");
  });
});
