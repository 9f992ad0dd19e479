"""Builds a commit as a newcomer would: a new copy, no crates downloaded, and `scripts/run`."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from targets import BUILD_REFERENCE, BUILD_TO_REFERENCE, REFERENCE, heading, row

ROOT = Path(__file__).parent.parent
KEPT = ROOT / "target/bench"


def build(commit: str) -> float:
    """Returns the minutes that it took, and keeps the binary if that is a release build."""
    with tempfile.TemporaryDirectory(prefix="cadencia-build-") as scratch:
        source, cargo_home = Path(scratch, "source"), Path(scratch, "cargo")
        subprocess.check_call(["git", "clone", "--quiet", ROOT, source])
        subprocess.check_call(["git", "checkout", "--quiet", commit], cwd=source)
        cargo_home.mkdir()
        # It may name a mirror.
        for config in Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo")).glob("config*"):
            shutil.copy(config, cargo_home)
        ignored = ("CARGO_TARGET_DIR", "CARGO_INCREMENTAL", "CADENCIA_PROFILE")
        env = {name: value for name, value in os.environ.items() if name not in ignored}
        env |= {"CARGO_HOME": str(cargo_home), "CARGO_TERM_QUIET": "true"}
        started = time.monotonic()
        subprocess.check_output([source / "scripts/run", "demo", "--help"], env=env)
        minutes = (time.monotonic() - started) / 60
        KEPT.mkdir(parents=True, exist_ok=True)
        for binary in source.glob("target/release/cadencia"):
            shutil.copy(binary, KEPT / commit)
    return minutes


def reference_binary(commit: str = REFERENCE) -> str:
    if not (KEPT / commit).exists():
        build(commit)
    return str(KEPT / commit)


def first_builds() -> None:
    own, reference, name = build("HEAD"), build(BUILD_REFERENCE), "First `scripts/run`"
    heading("", "Time", f"At {BUILD_REFERENCE}", "Ratio", "Target")
    verdict = BUILD_TO_REFERENCE.judge(name, own / reference)
    row(name, f"{own:.1f} min", f"{reference:.1f} min", f"{own / reference:.2f} ×", verdict)
