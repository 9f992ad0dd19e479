import { readFile } from "node:fs/promises";
import { expect, Staff, test } from "./fixtures";

test("from an import, through the payer's link, to an approved authorization @both", async ({
  staff,
  page,
  demo,
  context,
}) => {
  await staff.follow("Visão geral");
  await staff.sees("Primeiros passos");
  await staff.follow("Importar uma planilha");
  const { shown } = await demo.day(22);
  const rows = [
    "Nome;CPF/CNPJ;Plano;Modalidade;Valor;Primeira cobrança",
    `Inês Falcão;1234567890;essencial;variável;9,9;${shown}`,
    `Otávio Sá;1,23E+13;Essencial;fixo;14,90;${shown}`,
  ];
  const buffer = Buffer.from(rows.join("\r\n"), "latin1");
  await page
    .getByLabel("Arquivo")
    .setInputFiles({ name: "março.csv", mimeType: "text/csv", buffer });
  await staff.press("Ver prévia");
  await expect(staff.row("Inês Falcão")).toContainText(
    /012\.345\.678-90.*mínimo de R\$ 9,90.*R\$ 14,90/,
  );
  await expect(staff.row("Otávio Sá")).toContainText("notação científica");
  await staff.ready();
  await staff.checkEveryLook();
  expect(await demo.checkouts()).toEqual([]);

  await staff.press("Criar convites (1)");
  await staff.sees("Concluída");
  const downloading = page.waitForEvent("download");
  await staff.follow("Baixar links");
  const links = await readFile(await (await downloading).path(), "utf8");

  // The payer comes to it when its first code has long expired.
  await staff.advance(7);
  await staff.advance(1);
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const payer = new Staff(await context.newPage(), demo, true);
  const requested: string[] = [];
  payer.page.on("request", (request) => requested.push(request.url()));
  await payer.page.goto(links.match(/http[^;]+/)?.[0] ?? "");
  await payer.sees("Olá, Inês");
  await payer.press("Gerar novo código");
  await payer.press("Copiar código");
  await payer.sees("Copiado");
  await payer.checkEveryLook();
  await demo.approve(await demo.idRec("Inês Falcão"));
  await payer.sees("Autorização aprovada");
  expect(requested.filter((url) => url.includes("wasm"))).toEqual([]);
  await payer.page.close();

  await page.keyboard.press("/");
  await page.keyboard.type("ines falcao\n");
  await expect(staff.row("Inês Falcão").filter({ hasNotText: "Adesão" })).toHaveText([
    /Em dia/,
    /Ativa/,
    demo.isAsaas ? /Não aprovada/ : /Expirada/,
  ]);
  await page.getByRole("searchbox", { name: "Buscar" }).fill(await demo.idRec("Inês Falcão"));
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { name: "Inês Falcão" })).toBeVisible();
});

test("from a failed charge to a closed item", async ({ staff, page, demo }) => {
  const idRec = await staff.enrol("Essencial", "Marina Conceição", "14,90", 5);
  await staff.follow("Visão geral");
  await staff.sees("Nada no momento.");
  await demo.sandbox(`recurrence/${idRec}/scenario/no-funds-3x`);
  await expect(page.getByRole("link", { name: "Pendências 1" })).toBeVisible();
  await staff.follow("Em atraso ou sem débito");
  await expect(staff.row("Marina Conceição")).toContainText(/Saldo insuficiente.*R\$ 14,90/);

  await staff.follow("Anotar ou encerrar");
  await staff.sees("Olá, Marina! O Pix Automático de R$ 14,90");
  await expect(page.getByRole("link", { name: "Abrir no WhatsApp" })).toHaveAttribute(
    "href",
    /^https:\/\/wa\.me\/\?text=Ol/,
  );
  await staff.fill({ Nota: "Pagou por boleto" });
  await staff.confirm("Encerrar pendência");
  await expect(page.getByRole("link", { name: "Pendências", exact: true })).toBeVisible();
  await staff.open("/attention?closed=true");
  await expect(staff.row("Marina Conceição")).toContainText("Pagou por boleto");
});

test.describe("with a year of history", () => {
  test.use({ demoOptions: "--authorizations 60" });

  test("a figure explains itself and opens its rows, and a bar shows its values @both", async ({
    staff,
    page,
  }) => {
    await staff.follow("Visão geral");
    await page.getByLabel("Definição: Cancelamento").click();
    await staff.sees("ativas há 30 dias + novas desde então");
    const bar = page.locator(".chart a").nth(7);
    await expect(bar.locator(".values")).toHaveCSS("opacity", "0");
    await page.keyboard.press("Escape");
    await bar.focus();
    await expect(bar.locator(".values")).toHaveCSS("opacity", "1");

    const active = page
      .locator(".figures .card", { hasText: /^Autorizações ativas/ })
      .locator("strong a");
    const count = await active.textContent();
    await active.click();
    await staff.sees(new RegExp(`^1–\\d+ de ${count}$`));
    const downloading = page.waitForEvent("download");
    await staff.follow("Exportar");
    const csv = await readFile(await (await downloading).path(), "utf8");
    expect(csv.trim().split("\r\n")).toHaveLength(Number(count) + 1);
  });
});

test("a payer who cancels within a paid period is invited again from its end", async ({
  staff,
  demo,
}) => {
  const id = await staff.enrol("Essencial", "Marina Conceição", "14,90", 5);
  await staff.advance(7);
  await demo.sandbox(`mandate/${id}/cancelled`);
  await staff.open("/attention");
  await expect(staff.row("Marina Conceição")).toContainText("Está pago até 05/04/2027");
  await staff.follow("Convidar de novo");
  await expect(staff.field("Nome")).toHaveValue("Marina Conceição");
  await expect(staff.field("Primeira cobrança")).toHaveValue("06/04/2027");
  await staff.fill({ "Primeira cobrança": "05/04/2027" });
  await staff.sees("pagaria duas vezes por esses dias");
  await staff.fill({ "Primeira cobrança": "06/04/2027" });
  await staff.press("Gerar QR Code");
  await staff.follow("Concluir");
  await staff.sees("Tudo em dia");
});
