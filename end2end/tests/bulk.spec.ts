import { expect, test } from "./fixtures";

test("a customer list gets its terms once, and a doubtful column is asked about", async ({
  staff,
  page,
}) => {
  await staff.open("/import");
  const rows = [
    "Aluno;CPF;Fone;Total",
    "Inês Falcão;52998224725;(31) 9123-4567;16,90",
    "TOTAL;;;16,90",
  ];
  await page.getByLabel("Arquivo").setInputFiles({
    name: "alunos.csv",
    mimeType: "text/csv",
    buffer: Buffer.from(rows.join("\n")),
  });
  await staff.press("Ver prévia");
  await staff.sees("Em dúvida: “Total”");
  await staff.ready();
  await staff.checkEveryLook();

  await page.getByLabel("Total", { exact: true }).selectOption("Valor");
  await page.getByLabel("Plano", { exact: true }).selectOption({ index: 1 });
  await page.getByLabel("Tipo de valor", { exact: true }).selectOption("fixed");
  await page.getByLabel("Primeira cobrança", { exact: true }).fill("20");
  await staff.press("Atualizar prévia");
  await expect(staff.row("529.982.247-25")).toContainText(/\(31\) 99123-4567.*Fixo · R\$ 16,90/);
  await expect(staff.row("529.982.247-25")).toContainText(/R\$ 16,90\s*20\//);
  await staff.sees("Linha de total, ignorada: 1");
  await staff.ready();
  await staff.checkEveryLook();

  // A change that was not previewed stops the confirmation.
  await page.getByText("Colunas e condições").first().click();
  await page.getByLabel("Primeira cobrança", { exact: true }).fill("21");
  await staff.press("Criar convites (1)");
  await staff.sees("A prévia mudou");
  await expect(staff.row("529.982.247-25")).toContainText(/R\$ 16,90\s*21\//);
  await staff.ready();
  await staff.press("Deixar de fora");
  await expect(page.getByRole("button", { name: /Criar convites/ })).toHaveCount(0);
  await staff.press("Incluir");
  await staff.press("Criar convites (1)");
  await staff.sees("Concluída");
  await expect(staff.row("529.982.247-25")).toContainText(/Não respondeu.*\/pay\//);
  await staff.ready();
  await staff.checkEveryLook();
});

test("a repricing is previewed, sent, and followed to its approval @both", async ({
  staff,
  page,
  demo,
}) => {
  await staff.createPlan("Anual", "20");
  await staff.enrol("Anual", "Inês Falcão", "19,90", 12);
  await staff.open("/authorizations");
  await page.getByText("Em lote", { exact: true }).click();
  await staff.follow("Reajustar esta lista");
  await staff.fill({ Percentual: "7,5" });
  await staff.sees("R$ 19,90 passa a R$ 21,39");
  await staff.checkAccessibility();
  await staff.confirm("Ver prévia");
  await expect(staff.row("Inês Falcão")).toContainText("sem arredondar: 21,3925");
  await staff.checkEveryLook();

  await staff.press("Confirmar (2)");
  await expect(staff.row("Inês Falcão")).toContainText("Aguardando");
  await page.getByRole("link", { name: "Abrir Inês Falcão" }).click();
  await expect(page.getByRole("dialog")).toContainText("R$ 21,39");
  await page.keyboard.press("Escape");
  await demo.approve(await demo.idRec("Inês Falcão"));
  await expect(staff.row("Inês Falcão")).toContainText("Aprovou");
  await expect(page.getByRole("listitem").filter({ hasText: "Receita a mais" })).toContainText(
    "+R$ 1,49",
  );
});

test("ticked payers skip a month, and one is left out in the preview", async ({ staff, page }) => {
  await staff.createPlan("Anual", "20");
  await staff.enrol("Anual", "Inês Falcão", "19,90", 12);
  await staff.open("/payers");
  await page.getByLabel("Marcar todas as linhas desta página").check();
  await expect(page.getByLabel("Marcar Inês Falcão")).toBeChecked();
  await staff.checkEveryLook();
  await page.getByText("Em lote", { exact: true }).click();
  await staff.press("Pular um mês");
  await staff.sees("As linhas marcadas (1)");
  await staff.ready();
  await page.getByLabel("Mês", { exact: true }).selectOption({ index: 3 });
  await staff.checkAccessibility();
  await staff.confirm("Ver prévia");
  await staff.sees("R$ 19,90 a menos");
  await staff.press("Deixar de fora");
  await expect(page.getByRole("button", { name: /Confirmar/ })).toHaveCount(0);
  await staff.press("Incluir só esta");
  await staff.press("Confirmar (1)");
  await expect(staff.row("Inês Falcão")).toContainText("Feita");
});
