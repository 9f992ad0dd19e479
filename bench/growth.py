"""How the processor time of four jobs grows with ten times the payers, on an Asaas account."""

import json
import socketserver
import sqlite3
import sys
import threading
import time
import urllib.request
from collections.abc import Callable
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from imports import PLAN, payers, submit, upload
from load import OPENER, Site, require
from servers import Panel, processor_seconds, simulator
from targets import GROWTH, heading, row

SIZES = (500, 5000)
ASAAS_KEY = "$aact_hmlg_simulator"
# Mail to payers waits until 08:00, so none goes out during the import.
START = datetime(2027, 3, 1, 6)
LONGEST_JOB_SECONDS = 1800
# A large job uses up Asaas's quota, and the clock is then moved past the wait.
QUOTA_HOURS, STALLED_SECONDS = 12, 20
WAITING_FOR_QUOTA = "bulk_changes WHERE problem LIKE '%Quota%'"


class Mailbox(socketserver.StreamRequestHandler):
    """As much of SMTP as it takes to accept a message and drop it."""

    def handle(self) -> None:
        self.wfile.write(b"220 benchmark\r\n")
        for line in self.rfile:
            if line.startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                any(part == b".\r\n" for part in self.rfile)
            self.wfile.write(b"221 bye\r\n" if line.startswith(b"QUIT") else b"250 ok\r\n")


class Account:
    """A panel and a simulated Asaas, on one clock."""

    def __init__(self, binary: str, folder: Path, provider: str, smtp_port: int) -> None:
        self.provider, self.began, self.skipped = provider, time.monotonic(), timedelta()
        self.panel = Panel(
            binary,
            folder,
            provider,
            CADENCIA_PROVIDER="asaas",
            ASAAS_BASE_URL=provider,
            ASAAS_API_KEY=ASAAS_KEY,
            CADENCIA_SMTP_URL=f"smtp://127.0.0.1:{smtp_port}",
            CADENCIA_MAIL_FROM="benchmark@example.com",
        )

    def control(self, path: str, **body: int) -> None:
        headers = {"access_token": ASAAS_KEY, "Content-Type": "application/json"}
        request = urllib.request.Request(self.provider + path, json.dumps(body).encode(), headers)
        OPENER.open(request).close()

    def skip(self, days: int, hours: int = 0) -> None:
        self.control("/_simulator/clock", days=days, minutes=60 * hours)
        self.skipped += timedelta(days=days, hours=hours)

    def clock(self) -> str:
        now = START + self.skipped + timedelta(seconds=time.monotonic() - self.began)
        return f"--start={now:%Y-%m-%dT%H:%M}"

    def column(self, query: str) -> list[str]:
        with closing(sqlite3.connect(self.panel.database)) as db:
            return [value for [value] in db.execute(query)]

    def count(self, rows: str) -> int:
        return int(self.column(f"SELECT count(*) FROM {rows}")[0])

    def time_job(self, start: Callable[[Site], object], rows: str, count: int) -> float:
        """The server's processor time, from its sign-in until there are `count` of `rows`."""
        done_before = self.count(rows)
        with self.panel.serve(self.clock()) as (site, pid):
            before, deadline = processor_seconds(pid), time.monotonic() + LONGEST_JOB_SECONDS
            last_done, last_progress = done_before, time.monotonic()
            start(site)
            while (done := self.count(rows)) < count:
                require(time.monotonic() < deadline, f"only {done} of {count}: {rows}")
                if done > last_done:
                    last_done, last_progress = done, time.monotonic()
                # After a restart, the change names the quota until its next row goes through.
                is_stalled = time.monotonic() - last_progress > STALLED_SECONDS
                if is_stalled and self.count(WAITING_FOR_QUOTA):
                    break
                time.sleep(0.1)
            seconds = processor_seconds(pid) - before
        print(f"{seconds:.1f} s for {done} of {count} {rows}", file=sys.stderr)
        if done >= count:
            return seconds
        require(done > done_before, f"the quota stopped the job for good at {done}: {rows}")
        self.skip(0, hours=QUOTA_HOURS + 1)
        return seconds + self.time_job(lambda _: None, rows, count)


def jobs(account: Account, count: int) -> dict[str, float]:
    def start_import(site: Site) -> None:
        submit(site, "plans/create", **PLAN)
        submit(site, "mail/switch", id="invitation", enabled="true")
        upload(site, payers(count, "17/03/2027"))
        submit(site, "imports/steer", id="1", choice="running")

    def start_repricing(site: Site) -> None:
        submit(site, "mail/switch", id="invitation")
        submit(site, "bulk/reprice", choice="raise", amount="7,5", day="01/04/2027")
        submit(site, "bulk/order", id="1", choice="start")

    invited, seconds = "invitations WHERE qr_code IS NOT NULL", {}
    account.panel.run(f"sync {account.clock()}")
    seconds["Import"] = account.time_job(start_import, invited, count)
    account.skip(0, hours=4)
    sent = "messages WHERE kind = 'invitation' AND state = 'sent'"
    seconds["Mailing"] = account.time_job(lambda _: None, sent, count)
    for provider_id in account.column("SELECT provider_id FROM authorizations"):
        account.control(f"/v3/sandbox/simulator/{provider_id}/approve")
    # The import has used so much of Asaas's quota that the panel would put off this read.
    account.skip(1)
    account.panel.run(f"sync {account.clock()}")
    account.skip(7)
    billed = "charges WHERE cycle = '2027-03-17'"
    seconds["Billing day"] = account.time_job(lambda _: None, billed, count)
    account.skip(1)
    account.panel.run(f"sync {account.clock()}")
    # Billing day and that read have used the quota, and repricing should start with all of it.
    account.skip(0, hours=QUOTA_HOURS + 1)
    seconds["Repricing"] = account.time_job(start_repricing, invited, 2 * count)
    return seconds


def growth(binary: str, scratch: Path) -> None:
    figures: list[dict[str, float]] = []
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Mailbox) as smtp:
        threading.Thread(target=smtp.serve_forever, daemon=True).start()
        for size in SIZES:
            options = f"--provider asaas --start {START:%Y-%m-%dT%H:%M}"
            with simulator(binary, scratch, options) as provider:
                account = Account(binary, scratch / str(size), provider, smtp.server_address[1])
                figures.append(jobs(account, size))
        smtp.shutdown()
    heading("Processor time", *(f"{size:,} payers" for size in SIZES), "Growth", "Target")
    few, many = figures
    for name in few:
        ratio = many[name] / few[name]
        times = f"{few[name]:.1f} s", f"{many[name]:.1f} s"
        row(name, *times, f"{ratio:.1f} ×", GROWTH.judge(name, ratio))
