"""What comes with the built site: the report, and the saved tables and figures."""

from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
COUNTS = {("Table", 2): 17, ("Table", 3): 5, ("Figure", 2): 14, ("Figure", 3): 5}
ITEMS = [(*key, number) for key, count in COUNTS.items() for number in range(1, count + 1)]


@pytest.fixture(scope="module")
def report(site, visit, require_run, unavailable):
    with visit(site, "index.html") as seen:
        require_run(seen.page)
    if not (path := site.parent / "report.csv").exists():
        unavailable("this site has no report beside it: run `make book`")
    return pd.read_csv(path, dtype=str)


def test_every_table_figure_and_listing_is_reported_and_saved(report, site):
    expected = {f"{kind} {chapter}.{number}" for kind, chapter, number in ITEMS}
    assert expected | {"Appendix A.4", "Appendix A.5"} <= set(report["item"])
    for kind, chapter, number in ITEMS:
        name = f"{kind.lower()}-{chapter}-{number:02}.{'csv' if kind == 'Table' else 'png'}"
        assert (site.parent / f"{kind.lower()}s" / name).stat().st_size
    assert "FAIL" not in set(report["verdict"])


def test_every_number_quoted_in_the_text_is_reported(report):
    quoted = pd.read_csv(ROOT / "repairlib/compendium/published/in-text.csv", dtype=str)
    for section, quantity, value in quoted.itertuples(index=False):
        rows = report[report["item"].isin([f"Section {section}", f"Appendix {section}"])]
        printed = pd.to_numeric(rows["published"], errors="coerce")
        # The listings give R squared as a percentage.
        assert printed.round(9).isin([float(value), round(100 * float(value), 9)]).any(), quantity
