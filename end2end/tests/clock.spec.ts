// `cadencia serve` under a clock that is days from the provider's.

import { expect, Staff } from "./fixtures";
import { test } from "./merchant";

test("a wrong clock shows on every page until it is right again", async ({ merchant, page }) => {
  const staff = new Staff(page, merchant.demo, true);
  const banner = page.getByText("O relógio do servidor está errado");
  await staff.signIn();
  await staff.open("/plans");
  await merchant.demo.control("clock", { days: 3 });
  await page.getByRole("button", { name: "Sincronizar agora" }).first().click();
  await expect(banner).toBeVisible();
  await staff.checkAccessibility();

  await page.goto("about:blank");
  await merchant.liveFor(0);
  await staff.open("/plans");
  await expect(page.getByRole("heading", { name: "Planos", exact: true })).toBeVisible();
  await expect(page.getByText("relógio")).toHaveCount(0);
});
