// Signing up, and the e-mails that follow.

import { expect, Staff, test as withDemo } from "./fixtures";
import { checkLook, openPhone, test } from "./merchant";

test("a payer signs up, has a debit fail, and pays from the e-mailed link @both", async ({
  merchant,
  page,
  browser,
}) => {
  test.setTimeout(240_000);
  const { demo } = merchant;
  const staff = new Staff(page, demo, true);
  await staff.signIn();
  await staff.createPlan("Musculação", "99,90");
  await staff.follow("Musculação");
  await staff.follow("Configurar link");
  await page.getByLabel("Página pública de cadastro").check();
  await staff.fill({ "Endereço de retorno (opcional)": "https://academia.example/bem-vindo" });
  await staff.confirm("Salvar");
  const signUp = await page.getByText("/join/").innerText();
  await staff.open("/settings/mail");
  for (const kind of ["Convite", "Falha no débito", "Lembrete de atraso", "Recibo"]) {
    await staff.press(`Ligar ${kind}`);
    await expect(page.getByRole("button", { name: `Desligar ${kind}` })).toBeVisible();
  }
  await page.goto("about:blank");

  const phone = await openPhone(browser);
  const asked: string[] = [];
  phone.on("request", (request) => asked.push(request.url()));
  await phone.goto(signUp);
  await phone.getByLabel("Nome completo").fill("Inês Falcão");
  await phone.getByLabel("CPF ou CNPJ").fill("529.982.247-26");
  await phone.getByLabel("E-mail").fill("ines@example.com");
  await phone.getByRole("button", { name: "Continuar" }).tap();
  await expect(phone.getByLabel("CPF ou CNPJ")).toHaveAttribute("aria-invalid", "true");
  await checkLook(phone, "join");
  await phone.getByLabel("CPF ou CNPJ").fill("529.982.247-25");
  await phone.getByRole("button", { name: "Continuar" }).tap();
  await expect(phone.getByRole("button", { name: "Copiar código" })).toBeVisible();
  expect(await merchant.linkIn(/Autorize/)).toBe(phone.url());

  const id = await demo.idRec("Inês Falcão");
  await demo.approve(id);
  await demo.control(`payers/${id}`, {
    [demo.isAsaas ? "tries_without_funds" : "attempts_without_funds"]: 99,
  });
  await expect(phone.getByRole("link", { name: "Voltar ao site" })).toBeVisible({
    timeout: 60_000,
  });
  await expect(phone.getByText("R$ 99,90 em 08/03/2027")).toBeVisible();
  await checkLook(phone, "approved");

  await merchant.liveFor(8);
  await merchant.linkIn(/não foi debitado/);
  await merchant.liveFor(8);
  await phone.goto(await merchant.linkIn(/em atraso/));
  await checkLook(phone, "overdue");
  if (!demo.isAsaas) await phone.getByRole("button", { name: "Pagar com Pix" }).tap();
  // The provider's own page is outside the simulator, so its control pays what the link names.
  const checkout = phone.getByRole("link", { name: /Pagar com Pix|Abrir a página de pagamento/ });
  const sale = (await checkout.getAttribute("href"))?.split("/").at(-1);
  await demo.control(`${demo.isAsaas ? "payments" : "sales"}/${sale}/pay`, {});

  await merchant.liveFor(1);
  await phone.goto(await merchant.linkIn(/Recebemos seu pagamento de R\$ 99,90/));
  await expect(phone.getByText("Período de 08/03/2027 a 07/04/2027")).toBeVisible();
  await checkLook(phone, "receipt");
  await phone.getByRole("link", { name: "Ver minha recorrência" }).tap();
  await expect(phone.getByText("Pago até 07/04/2027")).toBeVisible();
  // The administrator is also told of the days on which the panel was stopped.
  const toPayer = merchant.inbox.filter((mail) => [mail.to].flat()[0]?.text === "ines@example.com");
  expect(toPayer.map((mail) => mail.from?.text)).toEqual(
    Array(4).fill('"Academia Fictícia" <pix@example.com>'),
  );
  expect(asked.filter((url) => url.includes("wasm") || !url.startsWith(demo.printed.Open))).toEqual(
    [],
  );
});

withDemo(
  "the demo shows its outbox, the previews and a QR code to print",
  async ({ staff, page }) => {
    await staff.createPlan("Natação", "150");
    await staff.follow("Natação");
    await staff.follow("Configurar link");
    await page.getByLabel("Página pública de cadastro").check();
    await page.getByLabel("Primeira cobrança").selectOption("day-of-month");
    await staff.fill({ "Dia do mês": "20" });
    await staff.sees("R$ 150,00 em 20/03/2027");
    await staff.checkAccessibility();
    await staff.confirm("Salvar");
    await staff.checkEveryLook();
    await staff.follow("QR Code para imprimir");
    await expect(page.getByRole("img", { name: "QR Code do link de cadastro" })).toBeVisible();
    await staff.checkEveryLook();

    await staff.open("/settings/mail");
    await staff.follow("Prévia: Convite");
    await staff.sees("Lembrete: falta autorizar");
    await staff.checkAccessibility();
    await page.keyboard.press("Escape");
    await staff.press("Ligar Convite");
    await expect(page.getByRole("button", { name: "Desligar Convite" })).toBeVisible();
    await staff.open("/authorizations");
    await staff.invite("Natação", "Inês Falcão", "150", 12);
    await staff.open("/outbox");
    await expect(staff.row("Sem endereço")).toContainText("Inês Falcão");
    await staff.checkEveryLook();
  },
);
