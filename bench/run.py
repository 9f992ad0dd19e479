"""Prints the tables in docs/performance.md. Arguments: the binary, then each part to run."""

import json
import re
import sqlite3
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import webhooks
from endurance import endure
from lighthouse import scores
from load import Page, Site, fetch, require
from pages import AUTHORIZATIONS, LISTS, PLANS
from seed import seed
from servers import KEY, TOKEN, Panel, baseline, memory, simulator

USUAL_SIZE = 100_000
# Below this, a search would not fill its page.
SMALLEST_SIZE = 20_000
SYNC_SIZES = (1000, 2000, 4000)
SECONDS_BESIDE_SYNC = 5


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def middle_pages(panel: Panel, charges: int) -> dict[str, tuple[Page, None]]:
    number = charges // 100
    with sqlite3.connect(panel.database) as db:
        query = "SELECT id FROM charges ORDER BY due DESC, id DESC LIMIT 1 OFFSET ?"
        [last] = db.execute(query, [number * 50 - 1]).fetchone()
    path = f"/charges?page={number + 1}"
    return {
        'Charges, the middle page by "Next"': (Page(f"{path}a{last}"), None),
        "The same page by a typed number": (Page(path), None),
    }


def pages(ours: Site, theirs: Site, middle: dict[str, tuple[Page, None]]) -> None:
    for name, (page, other) in {**LISTS, **middle}.items():
        own = ours.measure(page).median_ms
        base = theirs.measure(page._replace(path=other)).median_ms if other else None
        compared = [f"{base:.1f} ms", f"{base / own:.1f} ×"] if base else ["", ""]
        row(name, f"{own:.1f} ms", *compared)
    for name in ("Authorizations", "Charges"):
        page, other = LISTS[name]
        own = ours.measure(page, connections=16).rate
        base = theirs.measure(page._replace(path=str(other)), connections=16).rate
        row(f"{name}, 16 connections", f"{own:.0f}/s", f"{base:.0f}/s", f"{own / base:.1f} ×")


def asset_bytes(site: Site) -> int:
    [root] = set(re.findall(r"/assets/[0-9a-f]+", site.fetch(PLANS)))
    names = ("pkg/cadencia_bg.wasm", "pkg/cadencia.js", "cadencia.css", "start.js")
    return sum(len(fetch(f"{site.url}{root}/{name}", {"Accept-Encoding": "br"})) for name in names)


def seeded(binary: str, folder: Path, provider: str, size: int) -> tuple[Panel, int]:
    panel = Panel(binary, folder, provider)
    panel.run("sync")
    return panel, seed(panel.database, size)


def account(binary: str, scratch: Path, size: int) -> None:
    with simulator(binary, scratch) as provider:
        panel, charges = seeded(binary, scratch / "panel", provider, size)
        megabytes = panel.database.stat().st_size / 1e6
        print(f"\n{size:,} authorizations and {charges:,} charges, in {megabytes:,.0f} MB:\n")
        print("| Measure | Cadência | Baseline | Gain |\n|---|--:|--:|--:|")
        with baseline(panel.database) as theirs, panel.serve() as (ours, pid):
            pages(ours, theirs, middle_pages(panel, charges))
            row("Peak memory, after the above", f"{memory(pid):.0f} MB", "", "")
            peak, lines = panel.run("export charges")
            require(lines == charges + 1, f"the export has {lines} lines")
            row("Peak memory of `export charges`", f"{peak:.0f} MB", "", "")
            own, bare = webhooks.rates(panel, ours, pid)
            cells = f"{own:.0f}/s", f"{bare:.0f}/s", f"{own / bare:.1f} ×"
            row("Webhooks, against bare commits", *cells)
    with sqlite3.connect(panel.database) as db:
        # Or the next measure would be of the server merging them.
        db.execute("DELETE FROM events")
    with simulator(binary, scratch, SYNC_SIZES[0]) as provider:
        panel.env["PAYMEE_BASE_URL"] = provider
        sync_beside_lists(panel)


def sync_beside_lists(panel: Panel) -> None:
    with panel.serve() as (site, _), ThreadPoolExecutor() as pool:
        site.fetch(AUTHORIZATIONS)
        sync = pool.submit(panel.run, "sync")
        busy = site.measure(AUTHORIZATIONS, seconds=SECONDS_BESIDE_SYNC).p99_ms
        require(not sync.done(), "the sync ended before the measurement did")
        row(
            f"Peak memory of syncing {SYNC_SIZES[0]:,} more payers",
            f"{sync.result()[0]:.0f} MB",
            "",
            "",
        )
        idle = site.measure(AUTHORIZATIONS, seconds=SECONDS_BESIDE_SYNC).p99_ms
        row("List p99 during that sync, against idle", f"{busy:.1f} ms", f"{idle:.1f} ms", "")


def first_syncs(binary: str, scratch: Path) -> None:
    print("\n| First sync | Rows | Requests | Time | Peak memory | Database |")
    print("|---|--:|--:|--:|--:|--:|")
    for size in SYNC_SIZES:
        with simulator(binary, scratch, size) as provider:
            panel = Panel(binary, scratch / f"sync-{size}", provider)
            started = time.monotonic()
            peak, _ = panel.run("sync")
            took = time.monotonic() - started
            keys = {"x-api-key": KEY, "x-api-token": TOKEN}
            requests = len(json.loads(fetch(f"{provider}/_simulator/requests", keys)))
        with sqlite3.connect(panel.database) as db:
            [charges] = db.execute("SELECT count(*) FROM charges").fetchone()
        cells = f"{took:.1f} s", f"{peak:.0f} MB", f"{panel.database.stat().st_size / 1e6:.1f} MB"
        row(f"{size:,} payers", f"{size + charges:,}", requests, *cells)


def visit(binary: str, scratch: Path) -> None:
    with simulator(binary, scratch) as provider:
        panel, _ = seeded(binary, scratch / "panel", provider, 1000)
        with panel.serve() as (site, _):
            print(f"\nWasm, script and styles, in Brotli: {asset_bytes(site) / 1000:.0f} kB.")
            print("\n| Lighthouse, mobile | Performance | Accessibility |\n|---|--:|--:|")
            for path in ("/plans", "/authorizations"):
                row(f"`{path}`", *scores(site, path))


def endurance(binary: str, scratch: Path) -> None:
    with simulator(binary, scratch) as provider:
        panel, _ = seeded(binary, scratch / "panel", provider, USUAL_SIZE)
        with panel.serve() as (site, pid):
            endure(site, pid)


PARTS = {"sync": first_syncs, "visit": visit, "endurance": endurance}

if __name__ == "__main__":
    program, *parts = sys.argv[1:]
    for part in parts:
        is_size = part.isdigit() and int(part) >= SMALLEST_SIZE
        require(is_size or part in PARTS, f"give a size from {SMALLEST_SIZE}, or {list(PARTS)}")
    for part in parts or [str(USUAL_SIZE), "sync", "visit"]:
        with tempfile.TemporaryDirectory(prefix="cadencia-bench-") as folder:
            if part in PARTS:
                PARTS[part](program, Path(folder))
            else:
                account(program, Path(folder), int(part))
