"""First syncs of invented PayMee accounts, beside the reference release's."""

import json
import sqlite3
import time
from pathlib import Path

from builds import reference_binary
from load import fetch
from servers import KEY, TOKEN, Panel, simulator
from targets import REFERENCE, SYNC_TO_REFERENCE, heading, row

SIZES = (1000, 4000)


def first_sync(panel: Panel) -> tuple[int, float, float]:
    """Returns the rows stored, the milliseconds for each, and the peak memory."""
    started = time.monotonic()
    peak, _ = panel.run("sync")
    took = time.monotonic() - started
    with sqlite3.connect(panel.database) as db:
        tables = {name for [name] in db.execute("SELECT name FROM sqlite_schema")}
        counted = tables & {"authorizations", "charges", "statement_entries"}
        rows = sum(db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in counted)
    return rows, 1000 * took / rows, peak


def first_syncs(binary: str, scratch: Path) -> None:
    reference = reference_binary()
    sizes = "Rows", "Requests", "Database", "Memory"
    heading("First sync", *sizes, "Each row", f"At {REFERENCE}", "Ratio", "Whole time", "Target")
    for size in SIZES:
        with simulator(binary, scratch, f"--authorizations {size}") as provider:
            panel = Panel(binary, scratch / f"sync-{size}", provider)
            rows, own, peak = first_sync(panel)
            keys = {"x-api-key": KEY, "x-api-token": TOKEN}
            requests = len(json.loads(fetch(f"{provider}/_simulator/requests", keys)))
            # It reads no statement, so it stores fewer rows of the same account.
            fewer, earlier, _ = first_sync(
                Panel(reference, scratch / f"reference-{size}", provider)
            )
        megabytes, name = panel.database.stat().st_size / 1e6, f"{size:,} payers"
        cells = f"{rows:,}", requests, f"{megabytes:.1f} MB", f"{peak:.0f} MB"
        times = f"{own:.2f} ms", f"{earlier:.2f} ms", f"{own / earlier:.2f} ×"
        whole = f"{own * rows / (earlier * fewer):.2f} ×"
        row(
            name,
            *cells,
            *times,
            whole,
            SYNC_TO_REFERENCE.judge(f"First sync, {name}", own / earlier),
        )
