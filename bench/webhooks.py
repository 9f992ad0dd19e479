"""How fast webhooks are acknowledged, and whether they outlive the server."""

import base64
import json
import os
import signal
import sqlite3
import time
from pathlib import Path

from load import SECONDS, Site, require, wrk
from servers import KEY, TOKEN, Panel

BODIES = 20_000


def paid_events(database: Path) -> list[str]:
    """News of the latest charges, so that the server merges while it acknowledges."""
    with sqlite3.connect(database) as db:
        charges = db.execute(
            "SELECT provider_id, sale_token, c.amount / 100.0, due FROM charges c"
            " JOIN authorizations a ON a.id = authorization_id ORDER BY due DESC LIMIT ?",
            [BODIES],
        ).fetchall()
    fields = ("idRec", "saleToken", "chargeAmount", "chargeDueDate")
    alike = {"eventType": "RECURRENCE_CHARGE_PAID", "status": "ACTIVE"}
    return [json.dumps(alike | dict(zip(fields, charge, strict=True))) for charge in charges]


def bare_commits(folder: Path, body: str) -> float:
    db = sqlite3.connect(folder / "bare.db", isolation_level=None)
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (x)")
    count, end = 0, time.monotonic() + SECONDS
    while time.monotonic() < end:
        count += db.execute("INSERT INTO t VALUES (?)", [body]).rowcount
    return count / SECONDS


def rates(panel: Panel, site: Site, pid: int) -> tuple[float, float]:
    """The panel's and bare SQLite's, each a second. It kills the server."""
    events, file = paid_events(panel.database), panel.folder / "events.jsonl"
    file.write_text("\n".join(events))
    bare = bare_commits(panel.folder, events[0])
    header = "Authorization: Basic " + base64.b64encode(f"{KEY}:{TOKEN}".encode()).decode()
    with sqlite3.connect(panel.database) as db:
        [last_seeded] = db.execute("SELECT max(id) FROM events").fetchone()
    load = wrk(f"{site.url}/webhooks/paymee", header, 16, SECONDS, str(file))
    os.kill(pid, signal.SIGKILL)
    with sqlite3.connect(panel.database) as db:
        query = "SELECT count(*), sum(outcome = 'applied') FROM events WHERE id > ?"
        stored, applied = db.execute(query, [last_seeded]).fetchone()
    require(stored >= load.requests, f"{load.requests} webhooks acknowledged, {stored} stored")
    require(applied, "no webhook was applied")
    return load.rate, bare
