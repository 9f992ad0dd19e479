"""Prints the tables in docs/performance.md. Arguments: the binary, then each part to run."""

import base64
import json
import re
import sqlite3
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from endurance import endure
from lighthouse import scores
from load import SECONDS, Site, fetch, require, wrk
from seed import seed
from servers import KEY, TOKEN, Panel, baseline, memory, simulator

# The panel's page, and the baseline's if it has one.
LISTS = {
    "Authorizations": ("/authorizations", "/auth/authorization/"),
    "Charges": ("/charges", "/auth/charge/"),
    "Authorizations by state": (
        "/authorizations?state=cancelled",
        "/auth/authorization/?state__exact=cancelled",
    ),
    "Charges by state": ("/charges?state=failed", "/auth/charge/?state__exact=failed"),
    "Search, a full name": (
        "/authorizations?q=ana+oliveira",
        "/auth/authorization/?q=ana+oliveira",
    ),
    "Search, the commonest surname": ("/authorizations?q=silva", "/auth/authorization/?q=silva"),
    "Live authorizations, sorted by name": ("/authorizations?state=live&sort=name", None),
    "Charges, sorted by amount": ("/charges?sort=-amount", None),
}
OTHER_PAGES = {
    "Overview": "/",
    "Worklist": "/attention",
    "Plan editor, with its impact data": "/plans?dialog=edit-plan&id=plan-1",
}
USUAL_SIZE = 100_000
SYNC_SIZES = (1000, 2000, 4000)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def middle_page(panel: Panel, charges: int) -> str:
    """The address that following "Next" would reach."""
    pages = charges // 100
    with sqlite3.connect(panel.database) as db:
        query = "SELECT id FROM charges ORDER BY due DESC, id DESC LIMIT 1 OFFSET ?"
        [last] = db.execute(query, [pages * 50 - 1]).fetchone()
    return f"/charges?page={pages + 1}a{last}"


def pages(ours: Site, theirs: Site, middle: str) -> None:
    for name, (path, other) in {**LISTS, "Charges, the middle page": (middle, None)}.items():
        own = ours.measure(path).median_ms
        base = theirs.measure(other).median_ms if other else None
        row(
            name,
            f"{own:.1f} ms",
            *([f"{base:.1f} ms", f"{base / own:.1f} ×"] if base else ["", ""]),
        )
    for name in ("Authorizations", "Charges"):
        own, base = (
            site.measure(str(path), connections=16).rate
            for site, path in zip((ours, theirs), LISTS[name], strict=True)
        )
        row(f"{name}, 16 connections", f"{own:.0f}/s", f"{base:.0f}/s", f"{own / base:.1f} ×")


def bare_commits(folder: Path, payload: str) -> float:
    db = sqlite3.connect(folder / "bare.db", isolation_level=None)
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (x)")
    count, end = 0, time.monotonic() + SECONDS
    while time.monotonic() < end:
        count += db.execute("INSERT INTO t VALUES (?)", [payload]).rowcount
    return count / SECONDS


def webhooks(panel: Panel, site: Site) -> None:
    payload = json.dumps({"padding": "x" * 400})
    bare = bare_commits(panel.folder, payload)
    header = "Authorization: Basic " + base64.b64encode(f"{KEY}:{TOKEN}".encode()).decode()
    load = wrk(f"{site.url}/webhooks/paymee", header, 16, SECONDS, payload)
    with sqlite3.connect(panel.database) as db:
        [stored] = db.execute("SELECT count(*) FROM events").fetchone()
    require(stored >= load.requests, f"{load.requests} webhooks acknowledged, {stored} stored")
    row(
        "Webhooks, against bare commits",
        f"{load.rate:.0f}/s",
        f"{bare:.0f}/s",
        f"{load.rate / bare:.1f} ×",
    )


def asset_bytes(site: Site) -> int:
    [root] = set(re.findall(r"/assets/[0-9a-f]+", site.page("/plans")))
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
            pages(ours, theirs, middle_page(panel, charges))
            for name, path in OTHER_PAGES.items():
                row(name, f"{ours.measure(path, rows=0).median_ms:.0f} ms", "", "")
            row("Peak memory, after the above", f"{memory(pid):.0f} MB", "", "")
            webhooks(panel, ours)
        row("Peak memory of `export charges`", f"{panel.run('export charges'):.0f} MB", "", "")
    with simulator(binary, scratch, SYNC_SIZES[0]) as provider:
        panel.env["PAYMEE_BASE_URL"] = provider
        sync_beside_lists(panel)


def sync_beside_lists(panel: Panel) -> None:
    with panel.serve() as (site, _), ThreadPoolExecutor() as pool:
        site.page("/authorizations")
        sync = pool.submit(panel.run, "sync")
        busy = wrk(f"{site.url}/authorizations", f"Cookie: {site.cookie}", 1, SECONDS).p99_ms
        require(not sync.done(), "the sync ended before the measurement did")
        row("Peak memory of `sync`", f"{sync.result():.0f} MB", "", "")
        idle = site.measure("/authorizations").p99_ms
        row("List p99 during that sync, against idle", f"{busy:.1f} ms", f"{idle:.1f} ms", "")


def first_syncs(binary: str, scratch: Path) -> None:
    print("\n| First sync | Rows | Requests | Time | Peak memory | Database |")
    print("|---|--:|--:|--:|--:|--:|")
    for size in SYNC_SIZES:
        with simulator(binary, scratch, size) as provider:
            panel = Panel(binary, scratch / f"sync-{size}", provider)
            started = time.monotonic()
            peak = panel.run("sync")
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
        require(part in PARTS or part.isdigit(), f"{part} is not a size, nor one of {list(PARTS)}")
    for part in parts or [str(USUAL_SIZE), "sync", "visit"]:
        with tempfile.TemporaryDirectory(prefix="cadencia-bench-") as folder:
            if part in PARTS:
                PARTS[part](program, Path(folder))
            else:
                account(program, Path(folder), int(part))
