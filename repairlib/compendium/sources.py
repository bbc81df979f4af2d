"""The numbers that Alaswad (2012) publishes, and the example files that come with the book."""

from pathlib import Path

import pandas as pd

from repairlib import _validate
from repairlib.errors import InputError

_PUBLISHED = Path(__file__).parent / "published"
_DATA = Path(__file__).parent / "data"


def book_root() -> Path:
    """Return the folder with ``_toc.yml``: inside a wheel's package, or the source checkout."""
    package = Path(__file__).parents[1]
    return package / "_book" if (package / "_book").is_dir() else package.parent


def file_stem(kind: str, number: str) -> str:
    """Name an item's file: Table 2.5 is ``table-2-05``, and listing A.4 is ``appendix-a-4``."""
    chapter, _, position = number.lower().partition(".")
    if chapter == "a":
        return f"appendix-a-{position}"
    return f"{kind}-{chapter}-{position:0>2}"


def published(number: str) -> pd.DataFrame:
    """Return a table, such as ``"2.5"`` or ``"A.4"``, as published, mistakes included.

    Its first column is the index, except in Table 3.1, whose rows have no labels.

    Examples
    --------
    >>> float(published("2.2").loc[1, "availability"])
    0.9322
    """
    path = _PUBLISHED / f"{file_stem('table', str(number))}.csv"
    if not isinstance(number, str) or not path.exists():
        raise InputError(
            f"There is no table {number!r}. Give '2.1' to '2.17', '3.1' to '3.5', 'A.4' or 'A.5', "
            "in quotes."
        )
    return pd.read_csv(path, index_col=None if number == "3.1" else 0)


def in_text(section: str, quantity: str) -> float:
    """Return a number quoted in the running text.

    Examples
    --------
    >>> in_text("3.2", "cost for 4 periods")
    160.48
    """
    values = pd.read_csv(_PUBLISHED / "in-text.csv", dtype={"section": str}, index_col=[0, 1])
    if (section, quantity) not in values.index:
        raise InputError(f"No such quoted number. Choose from {list(values.index)}.")
    return float(values.loc[(section, quantity), "value"])


def data_file(name: str) -> Path:
    """Return the path of an example file, such as ``"five.csv"``, or one in ``book/examples``."""
    paths = *book_root().glob("book/examples/*.*"), *_DATA.glob("*.csv")
    files = {path.name: path for path in paths}
    return files[_validate.choice("name", name, sorted(files))]
