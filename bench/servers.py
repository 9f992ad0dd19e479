"""The panel, the simulator and the baseline, each on a loopback port."""

import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from load import OPENER, Site, require

EMAIL, PASSWORD = "benchmark@example.com", "only for the benchmark"
KEY, TOKEN = "simulator-key", "simulator-token"


@contextmanager
def serving(command: list[str], folder: Path, env: dict[str, str]) -> Iterator[tuple[str, int]]:
    """Yields the address that the command printed, and its process id."""
    log = folder / "output.log"
    with log.open("w") as output, log.open() as printed:
        child = subprocess.Popen(command, cwd=folder, env=env, stdout=output, stderr=output)
        log.unlink()
        try:
            text = ""
            while not (address := re.search(r"(http://127\.0\.0\.1:\d+)\s", text)):
                require(child.poll() is None, f"{command[0]} stopped: {text}")
                # A server that derives a large account first would lose a core to this loop.
                time.sleep(0.01)
                text += printed.read()
            yield address[1], child.pid
        finally:
            child.terminate()
            child.wait()


class Panel:
    """An installation with one administrator. It sees none of the caller's settings."""

    def __init__(self, binary: str, folder: Path, simulator: str, **settings: str) -> None:
        self.binary, self.folder = binary, folder
        self.database = folder / "data/cadencia.db"
        self.env = {
            "PAYMEE_BASE_URL": simulator,
            "PAYMEE_API_KEY": KEY,
            "PAYMEE_API_TOKEN": TOKEN,
            "CADENCIA_LISTEN": "127.0.0.1:0",
            "CADENCIA_BACKUPS_KEPT": "0",
            **settings,
        }
        folder.mkdir()
        self.run(f"user add {EMAIL} --role admin --password-stdin")

    def run(self, command: str) -> tuple[float, int]:
        """Returns the command's peak memory, in MB, and how many lines it printed."""
        with tempfile.TemporaryFile(dir=self.folder) as output:
            done = subprocess.run(
                ["/usr/bin/time", "-f", "%M", self.binary, *command.split()],
                cwd=self.folder,
                env=self.env,
                input=PASSWORD.encode(),
                stdout=output,
                stderr=subprocess.PIPE,
            )
            require(done.returncode == 0, f"{command}: {done.stderr.decode()}")
            output.seek(0)
            return int(done.stderr.split()[-1]) / 1024, sum(1 for _ in output)

    @contextmanager
    def serve(self, *options: str) -> Iterator[tuple[Site, int]]:
        with serving([self.binary, "serve", *options], self.folder, self.env) as (url, pid):
            form = urllib.parse.urlencode({"form[email]": EMAIL, "form[password]": PASSWORD})
            with OPENER.open(f"{url}/api/sign-in", form.encode()) as answer:
                cookies = [line.split(";")[0] for line in answer.headers.get_all("set-cookie")]
            yield Site(url, "; ".join(cookies)), pid


@contextmanager
def simulator(binary: str, folder: Path, options: str = "") -> Iterator[str]:
    command = [binary, "simulator", "--listen", "127.0.0.1:0", *options.split()]
    with serving(command, folder, {}) as (url, _):
        yield url


@contextmanager
def baseline(database: Path) -> Iterator[Site]:
    here = Path(__file__).parent
    env = {**os.environ, "DATABASE": str(database), "PYTHONPATH": str(here)}
    cookie = subprocess.check_output([sys.executable, here / "baseline.py"], env=env, text=True)
    command = "-m gunicorn --workers 2 --timeout 120 --bind 127.0.0.1:0 baseline".split()
    with serving([sys.executable, *command], database.parent, env) as (url, _):
        yield Site(url, cookie.strip())


def processor_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def memory(pid: int, measure: str = "VmHWM") -> float:
    """In MB; by default, the peak."""
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{measure}:")[1].split()[0]) / 1024
