// A parent of two on a phone, and staff who answer for the parent's data.

import { expect, Staff } from "./fixtures";
import { checkLook, openPhone, test } from "./merchant";

test("a parent of two goes from signing up to leaving @both", async ({
  merchant,
  page,
  browser,
}) => {
  test.setTimeout(240_000);
  const { demo } = merchant;
  const staff = new Staff(page, demo, true);
  await staff.signIn();
  await staff.open("/settings/company");
  await staff.follow("Editar dados");
  await staff.fill({
    "Razão social": "Academia Fictícia Ltda.",
    CNPJ: "11.222.333/0001-81",
    Telefone: "(11) 3000-0000",
    "Nome da cobrança": "mensalidade",
    "Link dos termos": "https://academia.example/termos",
  });
  await staff.checkAccessibility();
  await staff.confirm("Salvar");
  await page.getByLabel("Logo", { exact: true }).setInputFiles({
    name: "logo.png",
    mimeType: "image/png",
    buffer: await page.locator("header .brand").screenshot(),
  });
  await page.getByRole("button", { name: "Enviar logo" }).click();
  await expect(page.getByRole("img", { name: "Logo atual" })).toBeVisible();
  await staff.open("/plans");
  await staff.createPlan("Natação", "150");
  await staff.follow("Natação");
  await page.locator("[data-opens^=plan-options]").click();
  await page.getByLabel("O pagador pode cancelar sozinho").check();
  await staff.fill({ "Pergunta no cadastro público": "Nome do aluno" });
  await staff.confirm("Salvar");
  await staff.follow("Configurar link");
  await page.getByLabel("Página pública de cadastro").check();
  await staff.confirm("Salvar");
  const signUp = await page.getByText("/join/").innerText();
  await page.goto("about:blank");

  const phone = await openPhone(browser);
  const enrol = async (child: string, outcome: string): Promise<void> => {
    await phone.goto(signUp);
    await phone.getByLabel("Nome completo").fill("Inês Falcão");
    await phone.getByLabel("CPF ou CNPJ").fill("529.982.247-25");
    await phone.getByLabel("E-mail").fill("ines@example.com");
    await phone.getByLabel("Nome do aluno").fill(child);
    await phone.getByLabel("Li e aceito").check();
    await checkLook(phone, "consent");
    await phone.getByRole("button", { name: "Continuar" }).tap();
    await expect(phone.getByRole("button", { name: "Copiar código" })).toBeVisible();
    await checkLook(phone, "code");
    await demo.approve(await demo.idRec("Inês Falcão"));
    await expect(phone.getByText(outcome)).toBeVisible({ timeout: 60_000 });
  };
  await enrol("Pedro", "Autorização aprovada");
  await enrol("Ana", "Autorização aprovada");
  await enrol("pedro", "Você já tinha esta recorrência");
  await checkLook(phone, "repeat");
  await merchant.linkIn(/Você já tinha/);

  await merchant.liveFor(9);
  await staff.open("/payers/1");
  await staff.sees("Aceite em 01/03/2027");
  await staff.checkEveryLook();
  await staff.press("Confirmar e-mail");
  await page.getByRole("button", { name: "Enviar por e-mail" }).click();
  await phone.goto(await merchant.linkIn(/Sua página de pagamentos/));
  await expect(phone.getByRole("heading", { level: 3 })).toHaveText([
    "Natação (Pedro)",
    "Natação (Ana)",
  ]);
  await checkLook(phone, "own-page");
  await phone.getByRole("link", { name: "Recibo de 08/03/2027, Natação · Ana" }).tap();
  await expect(phone.getByText("Mensalidade · Natação")).toBeVisible();
  await checkLook(phone, "own-receipt");
  await phone.getByRole("link", { name: "Voltar à minha página" }).tap();

  await phone.getByRole("link", { name: "Cancelar recorrência Natação (Ana)" }).tap();
  await expect(phone.getByText("vale até 07/04/2027")).toBeVisible();
  await phone.getByLabel("Deixou de usar").check();
  await checkLook(phone, "leaving");
  await phone.getByRole("button", { name: "Confirmar cancelamento" }).tap();
  const cardOf = (child: string) => phone.locator("section", { hasText: `(${child})` });
  await expect(cardOf("Ana")).toContainText("Termina em 07/04/2027");
  await expect(cardOf("Ana")).not.toContainText("Próximo débito");
  await expect(cardOf("Pedro")).toContainText("R$ 150,00 em 08/04/2027");

  await staff.follow("Apagar dados");
  await staff.sees("Cancele-os antes de apagar os dados");
  await page.goto("about:blank");
  await phone.goto(`${demo.printed.Open}/login`);
  await phone.getByRole("link", { name: "Esqueci minha senha" }).tap();
  await phone.getByLabel("E-mail").fill("admin@example.com");
  await phone.getByRole("button", { name: "Enviar link" }).tap();
  await phone.goto(await merchant.linkIn(/nova senha/));
  await checkLook(phone, "reset");
});
