import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
}

/** `scripts/test-slow` sets this, for the `@slow` tests and for `@both` on the second provider. */
const isLong = process.env.LONG !== undefined;

export default defineConfig<{ provider: string }>({
  testDir: "tests",
  fullyParallel: true,
  forbidOnly: true,
  // A retry would hide the very races that these tests are here to find.
  retries: 0,
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  projects: [
    { name: "paymee", grepInvert: isLong ? /@asaas/ : /@asaas|@slow/ },
    { name: "asaas", grep: isLong ? /@asaas|@both/ : /@asaas/, use: { provider: "asaas" } },
  ],
  use: {
    // Far from São Paulo, so that a date taken from the browser would show.
    timezoneId: "Asia/Tokyo",
    viewport: { width: 1280, height: 800 },
    actionTimeout: 15_000,
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? findChromium(),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-quic"],
    },
  },
});
