import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test as base, expect } from "@playwright/test";
import { Installation } from "./installation";

const test = base.extend<{ installation: Installation }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads dependencies from the pattern
  installation: async ({}, use) => {
    const installation = new Installation();
    try {
      await installation.start();
      await use(installation);
    } finally {
      await installation.stop();
    }
  },
});
test.use({ ignoreHTTPSErrors: true });

test("behind nginx: sign-in, live updates and the cross-site check", async ({
  installation,
  page,
  context,
}) => {
  const [email, password] = ["admin@example.com", "an invented password"];
  const hydrated = () => expect(page.locator("html[data-hydrated]")).toBeAttached();
  await page.goto(installation.setUpLink);
  await page.getByLabel("E-mail").fill(email);
  await page.getByLabel("Senha", { exact: true }).fill(password);
  await page.getByLabel("Repita a senha").fill(password);
  await page.getByRole("button", { name: "Salvar e entrar" }).click();
  await expect(page.getByRole("link", { name: "Planos", exact: true })).toBeVisible();

  await context.clearCookies();
  await page.goto(`${installation.url}/plans`);
  await hydrated();
  await page.getByLabel("E-mail").fill(email);
  await page.getByLabel("Senha").fill(password);
  await page.getByRole("button", { name: "Entrar", exact: true }).click();
  await expect(page.getByRole("heading", { name: "Planos", exact: true })).toBeVisible();
  await hydrated();
  const cookies = await context.cookies();
  expect(cookies.map(({ secure, httpOnly }) => secure && httpOnly)).toEqual([true, true]);

  const other = await context.newPage();
  await other.goto(`${installation.url}/plans`);
  await expect(other.locator("html[data-hydrated]")).toBeAttached();
  await other.getByRole("link", { name: "Novo plano" }).first().click();
  await other.getByRole("textbox", { name: "Título" }).fill("Feito em outra aba");
  await other.getByRole("textbox", { name: "Valor da recorrência" }).fill("15");
  await other.getByRole("button", { name: "Criar plano" }).click();
  await expect(page.getByRole("row").filter({ hasText: "Feito em outra aba" })).toBeVisible();

  const stranger = createServer((_, response) => {
    response.setHeader("content-type", "text/html");
    response.end(`<form method=post action="${installation.url}/api/sign-out"><button>Go`);
  }).listen(0, "127.0.0.1");
  await once(stranger, "listening");
  await other.goto(`http://127.0.0.1:${(stranger.address() as AddressInfo).port}`);
  const answer = other.waitForResponse("**/api/sign-out");
  await other.getByRole("button").click();
  expect((await answer).status()).toBe(403);
  stranger.close().closeAllConnections();

  await page.goto(`${installation.url}/audit`);
  await expect(page.getByRole("row").filter({ hasText: /entrou.*127\.0\.0\.1/ })).toHaveCount(2);
});
