// What scripts do to a page: the history, the focus, forms, and the morph.

import type { Page } from "@playwright/test";
import { expect, test } from "./fixtures";

test("after a conflict, typing the first price back saves it", async ({
  staff,
  demo,
  refusals,
}) => {
  await staff.follow("Editar plano Essencial");
  await staff.fill({ "Valor da recorrência": "15,90" });
  const { plans } = await demo.simulator("GET", "/_simulator/state");
  const { id } = plans.find((plan: { title: string }) => plan.title === "Essencial");
  await demo.simulator("PUT", `/v1.1/pix-automatic/plans/${id}`, {
    title: "Essencial Novo",
    recurrenceAmount: 16.9,
  });
  refusals.push(409);
  await staff.press("Salvar");
  await staff.sees("Alterado enquanto você editava");
  await expect(staff.field("Título")).toHaveValue("Essencial Novo");
  await staff.fill({ "Valor da recorrência": "14,90" });
  await staff.confirm("Salvar");
  await expect(staff.row("Essencial Novo")).toContainText("R$ 14,90");
});

test("Back follows the address, with no dead step for a dialog", async ({ staff, page }) => {
  const box = page.getByLabel("Filtrar planos");
  for (const text of ["ess", "essencial"]) {
    await box.fill(text);
    await box.press("Enter");
    await expect(page).toHaveURL(new RegExp(`q=${text}$`));
    await expect(page.locator("[aria-busy]")).toHaveCount(0);
  }
  await box.pressSequentially(" e mais");
  await page.goBack();
  await expect(box).toHaveValue("ess");
  for (const _ of [1, 2, 3]) {
    await staff.follow("Novo plano");
    await expect(staff.field("Título")).toBeFocused();
    await page.keyboard.press("Escape");
    await expect(staff.dialog).toBeHidden();
  }
  await page.evaluate(() => history.back());
  await expect(page).toHaveURL(/plans$/);
  await expect(box).toHaveValue("");
});

test("the keyboard's focus stays in place, or goes to the new heading", async ({ staff, page }) => {
  const choose = (name: string) => page.getByRole("link", { name, exact: true }).press("Enter");
  await page.getByText("+ Frequência").press("Enter");
  await choose("Mensal");
  await expect(page.getByText("Frequência: Mensal")).toBeFocused();
  await choose("Remover filtro Frequência");
  await expect(page.getByRole("heading", { name: "Planos" })).toBeFocused();
  await choose("Essencial");
  await expect(page.getByRole("heading", { name: "Essencial" })).toBeFocused();
  await page.locator(".account > summary").press("Enter");
  await choose("Configurações");
  await staff.sees("Sua conta");
  await expect(page.locator(".account > summary")).toBeFocused();
});

test("a dialog from the server tidies amounts and dates as the others do", async ({ staff }) => {
  await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
  await staff.open("/payers/1?dialog=new-invoice&id=1");
  await staff.fill({ Valor: "1234,5", Vencimento: "1/4/2027" });
  await staff.field("Descrição").focus();
  await expect(staff.field("Valor")).toHaveValue("R$ 1.234,50");
  await expect(staff.field("Vencimento")).toHaveValue("01/04/2027");
  await staff.fill({ Vencimento: "31/02/2027", Descrição: "Livro" });
  await expect(staff.field("Vencimento")).toHaveAttribute("aria-invalid", "true");
  await expect(staff.field("Descrição")).toHaveValue("Livro");
});

test.describe("with a summary that fails to load", () => {
  test.use({ refusals: [502] });

  test("a dialog is not sent until its summary has caught up", async ({ staff, page }) => {
    await staff.enrol("Essencial", "Marina Conceição", "14,90", 9);
    await staff.open("/payers/1?dialog=discount&id=1");
    const sent: string[] = [];
    page.on("request", (request) => {
      if (/\/api\/.*discount/.test(request.url())) sent.push(request.url());
    });
    await page.route("**/dialog", (route) => route.fulfill({ status: 502 }));
    await staff.fill({ Desconto: "10%" });
    await staff.sees("Sem conexão com o painel");
    const asked = page.waitForResponse("**/dialog");
    await page.keyboard.press("Enter");
    await asked;
    await page.unroute("**/dialog");
    await expect(staff.dialog).toContainText("13,41");
    await expect(page.locator(".toast.failed")).toHaveCount(0);
    expect(sent).toEqual([]);
  });
});

test.describe("on a small phone", () => {
  test.use({ viewport: { width: 360, height: 640 }, demoOptions: "--authorizations 60" });

  test("the first row of each list shows without scrolling @both", async ({ staff, page }) => {
    for (const list of ["plans", "payers", "authorizations", "charges", "attention", "audit"]) {
      await staff.open(`/${list}`);
      const first = page.locator("tbody tr:not(.group) > td:not(.tick)").first();
      await expect(first, list).toBeInViewport({ ratio: 1 });
    }
  });
});

test.describe("the morph", () => {
  let turn = 0;

  /** Has the page ask for its content again, and answers with `html`. */
  async function show(page: Page, html: string): Promise<void> {
    turn += 1;
    const json = { title: "Morph", html: `${html}<p>turn ${turn}</p>`, status: 200 };
    await page.route(`**/plans?q=${turn}*`, (route) => route.fulfill({ json }));
    await page.evaluate((address) => {
      history.pushState(null, "", address);
      dispatchEvent(new PopStateEvent("popstate"));
    }, `/plans?q=${turn}`);
    await expect(page.getByText(`turn ${turn}`, { exact: true })).toBeVisible();
  }

  const rows = {
    "its id": (id: number, cell: string) => `<tr data-row="${id}"><td>${cell}</td></tr>`,
    "the page that it opens": (id: number, cell: string) =>
      `<tr><td>${cell}</td><td><a class="opens" href="/events/${id}">›</a></td></tr>`,
  };
  for (const [name, row] of Object.entries(rows)) {
    test(`knows a row by ${name}`, async ({ staff: { page } }) => {
      const payload = (id: number) =>
        `<details><summary>row ${id}</summary>payload ${id}</details>`;
      const table = (...ids: number[]) =>
        `<table><tbody>${ids.map((id) => row(id, payload(id))).join("")}</tbody></table>`;
      await show(page, table(2, 1));
      await page.getByText("row 2").click();
      for (const ids of [[3, 2, 1], [4, 2], [2]]) {
        await show(page, table(...ids));
        await expect(page.locator("td summary")).toHaveText(ids.map((id) => `row ${id}`));
        await expect(page.locator("td details[open]")).toHaveText(["row 2payload 2"]);
        await expect(page.getByText("row 2")).toBeFocused();
      }
      await show(page, table(2, 5));
      await show(page, table(5, 2));
      await expect(page.locator("td details[open]")).toHaveText(["row 2payload 2"]);
    });
  }

  test("keeps typed text until the server's own value changes", async ({ staff: { page } }) => {
    const input = (value: string, more = "") =>
      `${more}<input name="a" aria-label="a" value="${value}">`;
    await show(page, input("1"));
    await page.getByLabel("a", { exact: true }).fill("typed");
    await show(page, input("1", "<div>a banner</div>"));
    await expect(page.getByLabel("a", { exact: true })).toHaveValue("typed");
    await show(page, input("2"));
    await expect(page.getByLabel("a", { exact: true })).toHaveValue("2");
  });
});
