"""Lighthouse's mobile scores for a signed-in page."""

import json
import os
import shutil
import subprocess

from load import Site, require

COMMAND = ["npx", "--yes", "lighthouse@12.2.3", "--quiet", "--output=json"]
RUNS = 5
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CATEGORIES = ("performance", "accessibility")
FLAGS = "--headless --disable-background-networking --disable-component-update --disable-quic"


def scores(site: Site, path: str) -> dict[str, tuple[int, ...]]:
    """For each category, the scores of several runs."""
    runs = zip(*(run(site, path) for _ in range(RUNS)), strict=True)
    return dict(zip(CATEGORIES, runs, strict=True))


def run(site: Site, path: str) -> list[int]:
    browser = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), "")
    printed = subprocess.check_output(
        [
            *COMMAND,
            "--no-enable-error-reporting",
            f"--only-categories={','.join(CATEGORIES)}",
            f"--chrome-flags={FLAGS}{' --no-sandbox' if os.geteuid() == 0 else ''}",
            f"--extra-headers={json.dumps({'Cookie': site.cookie})}",
            site.url + path,
        ],
        env={**os.environ, "CHROME_PATH": browser},
    )
    report = json.loads(printed)
    require(report["finalDisplayedUrl"] == site.url + path, f"Lighthouse was not let in to {path}")
    return [round(100 * report["categories"][name]["score"]) for name in CATEGORIES]
