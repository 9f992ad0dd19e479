"""Prints the tables in docs/performance.md, and fails if a target is missed.

Arguments: the binary, then each part to run.
"""

import re
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import lighthouse
from account import SMALL_SIZE, USUAL_SIZE, account, seeded
from builds import first_builds
from endurance import endure
from growth import growth
from imports import previews
from load import Site, fetch, require
from pages import PLANS
from servers import simulator
from syncs import first_syncs
from targets import FIRST_VISIT, LIGHTHOUSE, heading, misses, row


def asset_bytes(site: Site) -> int:
    [root] = set(re.findall(r"/assets/[0-9a-f]+", site.fetch(PLANS)))
    names = ("pkg/cadencia_bg.wasm", "pkg/cadencia.js", "cadencia.css", "start.js")
    return sum(len(fetch(f"{site.url}{root}/{name}", {"Accept-Encoding": "br"})) for name in names)


def visit(binary: str, scratch: Path, paths: tuple[str, ...]) -> None:
    """Weighs a first visit, and has Lighthouse score each of `paths`."""
    with simulator(binary, scratch) as provider:
        panel, _ = seeded(binary, scratch / "panel", provider, 1000)
        with panel.serve() as (site, _):
            heading("First visit", "Figure", "Target")
            name, weight = "Wasm, script and styles, in Brotli", asset_bytes(site) / 1000
            row(name, f"{weight:.0f} kB", FIRST_VISIT.judge(name, weight))
            for path in paths:
                for category, runs in lighthouse.scores(site, path).items():
                    name, median = f"Lighthouse {category}, `{path}`", statistics.median(runs)
                    figure = f"{median} ({min(runs)} to {max(runs)})"
                    row(name, figure, LIGHTHOUSE[category].judge(name, median))


def endurance(binary: str, scratch: Path) -> None:
    with simulator(binary, scratch) as provider:
        panel, _ = seeded(binary, scratch / "panel", provider, USUAL_SIZE)
        with panel.serve() as (site, pid):
            endure(site, pid)


PARTS: dict[str, Callable[[str, Path], None]] = {
    "growth": growth,
    "sync": first_syncs,
    "weight": lambda binary, scratch: visit(binary, scratch, ()),
    "visit": lambda binary, scratch: visit(binary, scratch, ("/plans", "/authorizations")),
    "import": previews,
    "endurance": endurance,
    "build": lambda _binary, _scratch: first_builds(),
}

if __name__ == "__main__":
    program, *parts = sys.argv[1:]
    for part in parts:
        is_size = part.isdigit() and int(part) >= SMALL_SIZE
        require(is_size or part in PARTS, f"give a size from {SMALL_SIZE}, or {list(PARTS)}")
    for part in parts or [str(SMALL_SIZE), str(USUAL_SIZE), "growth", "visit"]:
        with tempfile.TemporaryDirectory(prefix="cadencia-bench-") as folder:
            if part in PARTS:
                PARTS[part](program, Path(folder))
            else:
                account(program, Path(folder), int(part))
    require(not misses, "\n  ".join(["missed:", *misses]))
