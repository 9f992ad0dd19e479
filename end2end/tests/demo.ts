// The built binary's demo, and the simulator behind it.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

export const BINARY = process.env.CADENCIA_BINARY ?? "../target/debug/cadencia";

/** A Monday morning, so that no test depends on when it runs. */
export const START = "2027-03-01T10:00";

export type Received = { method: string; path: string; body: Record<string, unknown> };

export class Demo {
  constructor(
    private readonly child: ChildProcess,
    readonly printed: Record<string, string>,
    readonly isAsaas: boolean,
  ) {}

  static async start(provider: string, ...options: string[]): Promise<Demo> {
    const start = options.includes("--start") ? [] : ["--start", START];
    const child = spawn(
      BINARY,
      ["demo", "--provider", provider, "--listen", "127.0.0.1:0", ...start, ...options],
      {
        stdio: ["ignore", "pipe", "ignore"],
      },
    );
    const printed: Record<string, string> = {};
    for await (const line of createInterface({ input: child.stdout })) {
      const [, name, value] = line.match(/^\s+(\S+):\s+(\S+)$/) ?? [];
      printed[name] = value;
      if (name === "Simulator") return new Demo(child, printed, provider === "asaas");
    }
    throw new Error("the demo stopped before it was ready");
  }

  async stop(): Promise<void> {
    this.child.kill();
    await once(this.child, "exit");
  }

  // biome-ignore lint/suspicious/noExplicitAny: the simulator's answers are free-form JSON
  async simulator(method: string, path: string, body?: object): Promise<any> {
    const response = await fetch(this.printed.Simulator + path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        "content-type": "application/json",
        access_token: "$aact_hmlg_simulator",
        "x-api-key": "simulator-key",
        "x-api-token": "simulator-token",
      },
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text && JSON.parse(text);
  }

  control(name: string, body: object): Promise<unknown> {
    return this.simulator("POST", `/_simulator/${name}`, body);
  }

  sandbox(path: string): Promise<unknown> {
    return this.simulator("POST", `/v1.1/pix-automatic/sandbox/sim/${path}`, {});
  }

  async bodies(method: string, pathPart: string): Promise<Received["body"][]> {
    const all: Received[] = await this.simulator("GET", "/_simulator/requests");
    return all
      .filter((request) => request.method === method && request.path.includes(pathPart))
      .map((request) => request.body);
  }

  async idRec(payerName: string): Promise<string> {
    const state = await this.simulator("GET", "/_simulator/state");
    if (this.isAsaas) {
      // Tests give every payer one document, and so one customer. The latest is the one meant.
      return state.authorizations.at(-1).id;
    }
    return state.mandates.findLast((own: { payer_name: string }) => own.payer_name === payerName)
      .id_rec;
  }

  approve(id: string): Promise<unknown> {
    return this.isAsaas
      ? this.simulator("POST", `/v3/sandbox/simulator/${id}/approve`, {})
      : this.sandbox(`mandate/${id}/approved`);
  }

  /** The bodies of the requests for an authorization. */
  checkouts(): Promise<Received["body"][]> {
    return this.bodies("POST", this.isAsaas ? "/automatic/authorizations" : "/checkout/");
  }

  /** Milliseconds since 1970, on the demo's clock. */
  async now(): Promise<number> {
    return Date.parse((await this.simulator("POST", "/_simulator/clock", {})).now);
  }

  /** A day counted from the simulator's today, in ISO form and as the panel shows it. */
  async day(offset: number): Promise<{ iso: string; shown: string }> {
    const { today } = await this.simulator("POST", "/_simulator/clock", {});
    const iso = new Date(Date.parse(today) + offset * 86_400_000).toISOString().slice(0, 10);
    return { iso, shown: iso.split("-").reverse().join("/") };
  }
}
