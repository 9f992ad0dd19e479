// The merchant's own system: the API, the events, and the settings that staff keep for both.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join, resolve } from "node:path";
import { BINARY, Demo } from "./demo";
import { expect, test } from "./fixtures";

const PYTHON_TOOLS = resolve("../target/python/bin");

async function listen(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

/** Starts a program in a process group of its own, and collects all that it prints. */
function start(command: string[], cwd: string, env: Record<string, string>) {
  const child = spawn(command[0], command.slice(1), {
    cwd,
    env: { ...env, LANG: "C.UTF-8" },
    detached: true,
  });
  const run = {
    output: "",
    exit: once(child, "exit").then(([code]) => code),
    group: -(child.pid as number),
  };
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (run.output += text));
  return run;
}

test("the commands of docs/api.md lead to a paid charge and its signed event", async () => {
  const page = readFileSync("../docs/api.md", "utf8");
  const blocks = (language: string): string =>
    [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))]
      .map((block) => block[1])
      .join("");
  const folder = test.info().outputPath("work");
  mkdirSync(folder);
  writeFileSync(join(folder, "receiver.py"), blocks("python"));
  symlinkSync(resolve(BINARY), join(folder, "cadencia"));
  const spare = createServer();
  const port = await listen(spare);
  const demo = await Demo.start("paymee", "--authorizations", "5");
  await once(spare.close(), "close");

  const { Open, Token, Data, Simulator } = demo.printed;
  const run = start(["bash", "-euo", "pipefail", "-c", blocks("sh")], folder, {
    PATH: `${folder}:${PYTHON_TOOLS}:${process.env.PATH}`,
    PANEL: Open,
    TOKEN: Token,
    DATA: Data,
    SIMULATOR: Simulator,
    PORT: String(port),
  });
  try {
    expect(await run.exit, run.output).toBe(0);
    await expect
      .poll(() => run.output)
      .toMatch(/"state": "active",\s+"paid_until": "2027-04-05",\s+"owed": "0.00"/);
    await expect.poll(() => run.output).toMatch(/evt_\w+ authorization\.approved member-42/);
    await expect.poll(() => run.output).toMatch(/evt_\w+ charge\.paid member-42/);
    expect(run.output).not.toContain("Traceback");
  } finally {
    process.kill(run.group);
    await demo.stop();
  }
});

for (const provider of ["paymee", "asaas"]) {
  test(`Schemathesis finds no failure and no answer outside the description, on ${provider} @slow`, async () => {
    test.setTimeout(600_000);
    const demo = await Demo.start(provider, "--authorizations", "12", "--api-rate", "60000");
    const { Open, Token } = demo.printed;
    const rows = async (list: string): Promise<string[]> => {
      const answer = await fetch(`${Open}/api/v1/${list}`, {
        headers: { authorization: `Bearer ${Token}` },
      });
      return (await answer.json()).data.map((row: { id: string }) => row.id);
    };
    const folder = test.info().outputPath("work");
    mkdirSync(folder);
    const run = start(
      [
        join(PYTHON_TOOLS, "schemathesis"),
        ...[
          "--config-file",
          resolve("schemathesis/schemathesis.toml"),
          "run",
          `${Open}/api/v1/openapi.json`,
        ],
        ...["--header", `Authorization: Bearer ${Token}`],
      ],
      folder,
      {
        SCHEMATHESIS_HOOKS: resolve("schemathesis/hooks.py"),
        PYTHONDONTWRITEBYTECODE: "1",
        KNOWN_IDS: JSON.stringify({
          plans: await rows("plans"),
          authorizations: await rows("authorizations?state=live"),
          charges: await rows("charges?state=paid"),
          payers: await rows("payers"),
        }),
      },
    );
    const code = await run.exit;
    const invitations = await rows("invitations");
    await demo.stop();
    expect(code, run.output).toBe(0);
    expect(invitations.length, "some of its writes must get through").toBeGreaterThan(0);
  });
}

test.describe(() => {
  test.use({ refusals: [422] });

  test("an administrator makes a token and an address, and follows a delivery that fails", async ({
    staff,
    page,
    demo,
  }) => {
    const secret = async (start: string): Promise<string> => {
      const code = page.getByRole("dialog").getByText(start);
      const text = await code.innerText();
      await staff.follow("Concluir");
      return text;
    };
    await staff.open("/settings/advanced");
    await staff.follow("Novo token");
    await staff.fill({ Nome: "Catraca" });
    await staff.checkAccessibility();
    await staff.press("Criar token");
    const headers = { authorization: `Bearer ${await secret("cad_")}` };
    const status = async (): Promise<number> =>
      (await fetch(`${demo.printed.Open}/api/v1/plans`, { headers })).status;
    expect(await status()).toBe(200);
    await staff.follow("Revogar o token Catraca");
    await staff.confirm("Revogar");
    expect(await status()).toBe(401);

    let answer = 500;
    const receiver = createServer((_, response) => response.writeHead(answer).end());
    await staff.follow("Novo endereço");
    await staff.fill({ Endereço: "loja.example/eventos" });
    await staff.press("Adicionar");
    await staff.sees("Escreva o endereço completo");
    await staff.fill({ Endereço: `http://127.0.0.1:${await listen(receiver)}/eventos` });
    await staff.press("Adicionar");
    await secret("whsec_");
    await staff.press("Enviar teste");
    await expect(staff.row("Não entregue")).toContainText("HTTP 500");
    answer = 200;
    await staff.press("Reenviar");
    await page.getByText("Tentativas (2) e conteúdo").click();
    await expect(staff.row("Entregue")).toContainText(/HTTP 500.*HTTP 200/s);
    await staff.checkEveryLook();
    await staff.follow("Remover");
    await staff.confirm("Remover");
    await staff.sees("Endereço removido.");
    receiver.close();
  });
});
