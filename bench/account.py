"""The pages, the memory and the webhooks of one invented account."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import targets
import webhooks
from load import Page, Site, require
from pages import ADDRESSES, AUTHORIZATIONS, COMPARED, SUMMARIES, WORKLIST
from seed import seed
from servers import Panel, baseline, memory, simulator
from targets import Target, heading, row

# The pages' targets are set for the second.
SMALL_SIZE, USUAL_SIZE = 10_000, 100_000
SYNCED_BESIDE_LISTS = 4000
SECONDS_BESIDE_SYNC = 3


def seeded(binary: str, folder: Path, provider: str, size: int) -> tuple[Panel, int]:
    panel = Panel(binary, folder, provider)
    panel.run("sync")
    return panel, seed(panel.database, size)


def middle_pages(panel: Panel, charges: int) -> dict[str, Page]:
    number = charges // 100
    with sqlite3.connect(panel.database) as db:
        query = "SELECT id FROM charges ORDER BY due DESC, id DESC LIMIT 1 OFFSET ?"
        [last] = db.execute(query, [number * 50 - 1]).fetchone()
    path = f"/charges?view=debits&page={number + 1}"
    return {
        'Debits, the middle page by "Next"': Page(f"{path}a{last}"),
        "The same page by a typed number": Page(path),
        "That number, sorted by amount": Page(f"{path}&sort=amount"),
    }


def verdict(target: Target, name: str, figure: float, applies: bool) -> str:
    return target.judge(name, figure) if applies else ""


def against_baseline(ours: Site, theirs: Site, is_judged: bool) -> None:
    heading("List", "Cadência", "Baseline", "Gain", "Target")
    for name, (page, other) in COMPARED.items():
        own, base = ours.median_ms(page), theirs.median_ms(page._replace(path=other))
        judged = verdict(targets.GAIN_ON_BASELINE, name, base / own, is_judged)
        row(name, f"{own:.1f} ms", f"{base:.1f} ms", f"{base / own:.1f} ×", judged)
    page, other = COMPARED["Authorizations"]
    own = ours.measure(page, connections=16).rate
    base = theirs.measure(page._replace(path=other), connections=16).rate
    row(
        "Authorizations, 16 connections", f"{own:.0f}/s", f"{base:.0f}/s", f"{own / base:.1f} ×", ""
    )


def other_pages(site: Site, theirs: Site, middle: dict[str, Page], is_judged: bool) -> None:
    plain = theirs.median_ms(AUTHORIZATIONS._replace(path=COMPARED["Authorizations"][1]))
    heading("Page", "Time", f"Against the baseline's {plain:.0f} ms", "Target")

    def report(name: str, took: float, target: Target) -> None:
        judged = verdict(target, name, took / plain, is_judged)
        row(name, f"{took:,.1f} ms", f"{took / plain:,.2f} ×", judged)

    for name, page in SUMMARIES.items():
        first = site.once_ms(page)
        report(f"{name}, first after a start", first, targets.FIRST_SUMMARY_TO_BASELINE)
    for name, page in (SUMMARIES | middle | ADDRESSES).items():
        report(name, site.median_ms(page), targets.PAGE_TO_BASELINE)


def memory_row(name: str, peak: float, target: Target) -> None:
    row(name, f"{peak:.0f} MB", "", target.judge(name, peak))


def sync_beside_lists(panel: Panel) -> None:
    with panel.serve() as (site, _), ThreadPoolExecutor() as pool:
        site.fetch(AUTHORIZATIONS)
        sync = pool.submit(panel.run, "sync")
        busy = site.measure(AUTHORIZATIONS, seconds=SECONDS_BESIDE_SYNC).p99_ms
        require(not sync.done(), "the sync ended before the measurement did")
        name = f"Memory of syncing {SYNCED_BESIDE_LISTS:,} more payers"
        memory_row(name, sync.result()[0], targets.COMMAND_MEMORY)
        idle = site.measure(AUTHORIZATIONS, seconds=SECONDS_BESIDE_SYNC).p99_ms
        name = "List p99 during that sync, against idle"
        row(name, f"{busy:.1f} ms", f"{idle:.1f} ms", targets.BUSY_TO_IDLE.judge(name, busy / idle))


def account(binary: str, scratch: Path, size: int) -> None:
    with simulator(binary, scratch) as provider:
        panel, charges = seeded(binary, scratch / "panel", provider, size)
        started = time.monotonic()
        with panel.serve() as (site, _):
            site.fetch(WORKLIST)
            reviewed = time.monotonic() - started
        megabytes = panel.database.stat().st_size / 1e6
        print(f"\n{size:,} authorizations and {charges:,} charges, in {megabytes:,.0f} MB.")
        print(f"Deriving their invoices, as after an upgrade, took {reviewed:.0f} s.")
        with baseline(panel.database) as theirs, panel.serve() as (ours, pid):
            against_baseline(ours, theirs, size == USUAL_SIZE)
            other_pages(ours, theirs, middle_pages(panel, charges), size == USUAL_SIZE)
            heading("Measure", "Figure", "Against", "Target")
            memory_row("Memory serving all of the above", memory(pid), targets.SERVING_MEMORY)
            peak, lines = panel.run("export charges")
            require(lines == charges + 1, f"the export has {lines} lines")
            memory_row("Memory of `export charges`", peak, targets.COMMAND_MEMORY)
            own, bare = webhooks.rates(panel, ours, pid)
            name = "Webhooks, against bare commits"
            judged = targets.WEBHOOKS_TO_COMMITS.judge(name, own / bare)
            row(name, f"{own:,.0f}/s", f"{bare:,.0f}/s", judged)
    with sqlite3.connect(panel.database) as db:
        # Or the next measure would be of the server merging them.
        db.execute("DELETE FROM events WHERE outcome = 'pending'")
    with simulator(binary, scratch, f"--authorizations {SYNCED_BESIDE_LISTS}") as provider:
        panel.env["PAYMEE_BASE_URL"] = provider
        sync_beside_lists(panel)
