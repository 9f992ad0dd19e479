// Draws the pictures of the help and of the README from the demo. `scripts/pictures` runs it.

import type { Locator } from "@playwright/test";
import { expect, type Staff, test } from "../tests/fixtures";

test.use({ viewport: { width: 1100, height: 720 }, timezoneId: "America/Sao_Paulo" });

async function draw(staff: Staff, file: string, part?: Locator): Promise<void> {
  await expect(staff.page.locator(".loading, [aria-busy]")).toHaveCount(0);
  await staff.page.mouse.move(0, 0);
  await (part ?? staff.page).screenshot({ path: `../docs/${file}.png`, caret: "hide" });
}

function forHelp(staff: Staff, guide: string, part?: Locator): Promise<void> {
  return draw(staff, `ajuda/imagens/${guide}`, part);
}

async function openPayer(staff: Staff, list: string): Promise<void> {
  await staff.open(list);
  await staff.page.locator("td a.name").first().click();
  await staff.sees("Desde o início");
}

test("an empty account", async ({ staff }) => {
  await staff.open("/");
  await forHelp(staff, "primeiros-passos");
});

test.describe("an account in use", () => {
  test.use({ demoOptions: "--authorizations 120 --start 2027-03-15T10:00" });

  test("pages", async ({ staff, page }) => {
    await staff.open("/");
    await draw(staff, "images/overview");
    await staff.open("/attention");
    await draw(staff, "images/worklist");
    await forHelp(staff, "cobrar-atraso");
    await staff.open("/reports?month=2027-02");
    await forHelp(staff, "fechar-o-mes");

    await staff.open("/import");
    const rows = [
      "Nome;CPF;Plano;Modalidade;Primeira cobrança",
      "Pagadora de Exemplo;529.982.247-25;Premium Mensal;variável;10/04/2027",
      "Pagador de Exemplo;111.444.777-35;Essencial;fixo;10/04/2027",
      "Outro Exemplo;123.456.789-00;Essencial;fixo;10/04/2027",
    ];
    const file = { name: "alunos.csv", mimeType: "text/csv", buffer: Buffer.from(rows.join("\n")) };
    await page.getByLabel("Arquivo").setInputFiles(file);
    await staff.press("Ver prévia");
    await staff.sees("Convites a criar");
    await forHelp(staff, "importar-pagadores");
  });

  test("dialogs", async ({ staff, page }) => {
    const close = () => page.keyboard.press("Escape");
    await page.setViewportSize({ width: 1100, height: 1100 });
    await staff.follow("Editar plano Premium Mensal");
    await staff.fill({ "Valor da recorrência": "32,90" });
    await staff.sees("O que muda com");
    await forHelp(staff, "reajustar-valor", staff.dialog);
    await close();

    await staff.follow("Nova recorrência");
    await staff.choosePlan("Premium Mensal");
    await staff.fill({ Nome: "Pagadora de Exemplo", "CPF ou CNPJ": "529.982.247-25" });
    await staff.sees("Primeiras cobranças");
    await forHelp(staff, "cadastrar-pagador", staff.dialog);
    await draw(staff, "images/new-recurrence", staff.dialog);

    await openPayer(staff, "/authorizations?state=live&mode=variable&q=silva");
    await staff.follow("Desconto");
    await staff.fill({ Desconto: "20%" });
    await staff.sees("Com desconto de 20%");
    await forHelp(staff, "dar-desconto", staff.dialog);
    await close();
    await staff.follow("Pausar");
    await staff.sees("Débitos que não serão feitos");
    await forHelp(staff, "pausar-ou-cancelar", staff.dialog);
    await close();
    await staff.follow("Alterar recorrência");
    await staff.sees("Primeiro débito da nova");
    await forHelp(staff, "alterar-recorrencia", staff.dialog);

    await staff.open("/attention?kind=failed");
    await page.getByRole("link", { name: "Baixa manual" }).first().click();
    await staff.fill({ Nota: "Em dinheiro" });
    await forHelp(staff, "registrar-pagamento", staff.dialog);

    await staff.open("/charges?state=paid&to=2027-03-10");
    await page.locator("a.opens").first().click();
    await staff.follow("Estornar");
    await staff.fill({ "Valor do estorno": "10,00" });
    await forHelp(staff, "estornar", staff.dialog);
  });
});
