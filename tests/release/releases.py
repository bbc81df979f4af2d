"""The releases that are guarded, each with the samples and command lines that were recorded."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class Release:
    commit: str
    samples: Path
    #: Commands that run in the folder of samples, and whose ``--json`` is recorded.
    command_lines: list[str]
    #: The command that wrote ``plan.csv`` and ``plan.xlsx``.
    plant: str
    component_tables: list[str]
    #: Each stored log, with the options that it is read with.
    logs: dict[str, dict]
    #: Each stored homework folder, with the arguments that made it.
    homework: dict[str, str]
    #: Checks in its notebooks that pinned a wrong result, which has since been corrected.
    corrected: tuple[str, ...] = ()

    def __repr__(self):
        return self.commit

    def path(self, record):
        return HERE / "records" / self.commit / f"{record}.json"

    def recorded(self, record):
        return json.loads(self.path(record).read_text(encoding="utf-8"))

    def notebooks(self):
        pages = self.recorded("pages")
        return [address.replace(".html", ".ipynb") for address in pages if pages[address]]


_UNIT = "availability --shape 3 --scale 1000 --age-factor 0.8 --repair-time 150"
_PLANT = "schedule components.csv --horizon 6 --periods 4 --setup-cost 1"
FIRST = Release(
    "e1b5bbb",
    HERE / "samples",
    command_lines=[
        _UNIT,
        f"{_UNIT} --pm-time 30",
        f"{_UNIT} --pm-time 30 --kijima 1",
        f"{_UNIT} --pm-time 30 --pm-threshold 400 --clock uptime",
        f"{_UNIT} --pm-time 30 --repair-cost 5000 --pm-cost 2000 --downtime-cost 10",
        _PLANT,
        f"{_PLANT} --method enumerate",
        f"{_PLANT} --method genetic --seed 3",
        "fit log.csv --kijima 1 --shape 2.5",
        "fit log.csv --repair-time 48 --pm-time 12",
    ],
    plant=_PLANT,
    component_tables=["components.csv", "components-german.csv", "components.xlsx"],
    logs={
        "log.csv": {},
        "log.xlsx": {},
        "log-dates.csv": {"time_unit": "days"},
        "log-gaps.csv": {"gaps": True},
    },
    homework={"homework": "roster.csv --seed 2027", "homework-names": "roster-names.csv"},
    corrected=("fall at the shape's limits", "only the valve seats show wear"),
)

_DISCOUNTED = f"{_PLANT} --calendar calendar.csv --discount-rate 0.08"
BY_PART = "fit orders.csv --by Part --start 2022-01-03 --end 2025-12-29 --time-unit weeks"
SECOND = Release(
    "c1a8c3c",
    HERE / "samples-2",
    command_lines=[
        f"{_UNIT} --pm-time 30 --pm-age-factor 0.3",
        f"{_UNIT} --pm-time 30 --pm-threshold 400 --clock periodic",
        _DISCOUNTED,
        f"{_DISCOUNTED} --plan present.csv",
        "schedule parts-priced.csv --horizon 26 --periods 13 --setup-cost 3000",
        BY_PART,
        "fit log-renewals.csv --pm-age-factor 0.4 --forecast 500",
        "fit log-renewals.csv --pm-age-factor fit",
        "fit log-renewals.csv --repair-time 48 --pm-time 12 --clock periodic",
    ],
    plant=_DISCOUNTED,
    component_tables=["components.csv", "parts-priced.csv", "parts-priced.xlsx"],
    logs={
        "log-counts.csv": {},
        "log-entries.csv": {},
        "log-renewals.csv": {},
        "log-windows.csv": {"events": {"Start": "entry"}},
        "log-work-orders.csv": {
            "events": {"ZM01": "failure", "ZM02": "pm", "ZM03": "skip"},
            "start": "2021-03-01",
            "end": "2025-03-01",
        },
    },
    homework={
        "basics": "roster.csv --seed 2027",
        "methods": "roster.csv --seed 2027 --set methods",
    },
)

RELEASES = [FIRST, SECOND]


def each(name, items):
    """Run a test for every release, with each of ``items(release)`` as ``name``."""
    cases = [(release, item) for release in RELEASES for item in items(release)]
    return pytest.mark.parametrize(("release", name), cases, ids=str)


every_release = pytest.mark.parametrize("release", RELEASES, ids=str)
