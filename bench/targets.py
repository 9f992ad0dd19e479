"""The targets, and the verdict on each figure."""

from dataclasses import dataclass

# The release whose first sync the target is a fraction of.
REFERENCE = "e3ba543"
# Likewise, for the preview of an import and for the first build.
PREVIEW_REFERENCE = BUILD_REFERENCE = "099e534"

misses: list[str] = []


@dataclass(frozen=True)
class Target:
    limit: float
    unit: str
    is_floor: bool = False

    def judge(self, name: str, figure: float) -> str:
        """The table's cell for it."""
        is_met = figure >= self.limit if self.is_floor else figure <= self.limit
        bound = f"{'≥' if self.is_floor else '≤'} {self.limit:g}{self.unit}"
        if not is_met:
            misses.append(f"{name}: {figure:,.2f}{self.unit}, for {bound}")
        return f"{bound}: {'met' if is_met else '**missed**'}"


GAIN_ON_BASELINE = Target(12, " ×", is_floor=True)
# Against the baseline's plain list of authorizations.
PAGE_TO_BASELINE = Target(2, " ×")
FIRST_SUMMARY_TO_BASELINE = Target(5, " ×")
# Of processor time, for ten times the payers.
GROWTH = Target(12, " ×")
SERVING_MEMORY = Target(64, " MB")
COMMAND_MEMORY = Target(128, " MB")
BUSY_TO_IDLE = Target(5, " ×")
WEBHOOKS_TO_COMMITS = Target(1, " ×", is_floor=True)
SYNC_TO_REFERENCE = Target(0.25, " ×")
BUILD_TO_REFERENCE = Target(0.4, " ×")
PREVIEW_TO_REFERENCE = Target(0.1, " ×")
FIRST_VISIT = Target(400, " kB")
LIGHTHOUSE = {
    "performance": Target(95, "", is_floor=True),
    "accessibility": Target(100, "", is_floor=True),
}


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---|" + "--:|" * (len(names) - 1))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
