import { createHmac } from "node:crypto";
import { expect, test } from "./fixtures";

/** RFC 6238, written apart from the server's library so that each checks the other. */
function authenticatorCode(key: string, now: number): string {
  const bits = [...key.replaceAll(" ", "")]
    .map((letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter))
    .map((value) => value.toString(2).padStart(5, "0"))
    .join("");
  const secret = Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(now / 30_000)));
  const digest = createHmac("sha1", secret).update(step).digest();
  return String((digest.readUInt32BE(digest[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

test.use({ demoOptions: "--authorizations 10" });

test("an invited viewer sees masked documents, until disabled", async ({
  staff,
  page,
  browser,
}) => {
  await staff.open("/settings/users");
  await staff.follow("Convidar usuário");
  await staff.fill({ "E-mail": "viewer@example.com" });
  await staff.press("Gerar link");
  const link = await staff.dialog.getByText(/welcome\?token=/).innerText();
  await staff.checkEveryLook();
  await staff.follow("Concluir");

  const viewer = await browser.newPage();
  await viewer.goto(link);
  await expect(viewer.locator("html[data-hydrated]")).toBeAttached();
  await viewer.getByLabel("Senha", { exact: true }).fill("an invented pasword");
  await viewer.getByLabel("Repita a senha").fill("an invented password");
  await viewer.getByRole("button", { name: "Salvar e entrar" }).click();
  await expect(viewer.getByText("As duas senhas são diferentes")).toBeVisible();
  await viewer.getByLabel("Senha", { exact: true }).fill("an invented password");
  await expect(viewer.getByText("As duas senhas são diferentes")).toHaveCount(0);
  await viewer.getByRole("button", { name: "Salvar e entrar" }).click();
  await viewer.getByRole("link", { name: "Autorizações", exact: true }).click();
  await expect(viewer.getByRole("table")).toContainText("***");
  await expect(viewer.getByRole("table")).not.toContainText(/\d{3}\.\d{3}\.\d{3}-\d{2}/);
  await expect(viewer.getByRole("link", { name: /Nova recorrência|Exportar/ })).toHaveCount(0);

  await expect(staff.row("viewer@example.com")).toContainText("Ativo");
  await staff.follow("Editar usuário viewer@example.com");
  await page.getByLabel("O que fazer").selectOption("disable");
  await staff.confirm("Aplicar");
  await viewer.reload();
  await expect(viewer.getByRole("heading", { name: "Entrar no painel" })).toBeVisible();
  await viewer.close();
});

test.describe("two-step verification", () => {
  test.use({ refusals: async ({ page: _ }, use) => use([401, 422]) });

  test("is enrolled with an app's code, and a recovery code works once", async ({
    staff,
    page,
    demo,
  }) => {
    await staff.open("/settings");
    await staff.follow("Ativar");
    const key = await staff.dialog.getByText(/^[A-Z2-7 ]{26,}$/).innerText();
    await staff.checkEveryLook();
    await staff.dialog.getByLabel("Senha atual").fill(demo.printed.Password);
    await staff.fill({ "Código do aplicativo": authenticatorCode(key, await staff.demo.now()) });
    await staff.press("Ativar");
    await staff.sees("Guarde estes códigos");
    const [recovery] = (await staff.dialog.locator("code").innerText()).split(/\s+/);

    const signInWithRecoveryCode = async () => {
      await page.goto("about:blank");
      await page.context().clearCookies();
      await staff.open("/plans");
      await page.getByLabel("E-mail").fill(demo.printed["E-mail"]);
      await page.getByLabel("Senha").fill(demo.printed.Password);
      await staff.press("Entrar");
      await page.getByLabel("Código").fill(recovery);
      await staff.press("Entrar");
    };
    await signInWithRecoveryCode();
    await expect(page.getByRole("heading", { name: "Planos" })).toBeVisible();
    await signInWithRecoveryCode();
    await expect(page.getByLabel("Código")).toHaveAttribute("aria-invalid", "true");
  });
});

test.describe("an upgrade", () => {
  test.use({ refusals: async ({ page: _ }, use) => use([409]) });

  test("tells a tab from the release before to reload", async ({ staff, page }) => {
    await page.route("**/api/pulse", (route) =>
      route.continue({ postData: "version=/assets/an-earlier-release" }),
    );
    await staff.sees("O painel foi atualizado. Recarregue a página.");
    await page.unrouteAll({ behavior: "wait" });
  });
});
