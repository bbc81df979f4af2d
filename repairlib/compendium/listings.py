"""Chapter 2's results beside the published ones: its tables, and the listings A.4 and A.5."""

from typing import Any

import pandas as pd

from repairlib.availability.metamodel import MetaModel
from repairlib.compendium.page import Page
from repairlib.compendium.sources import in_text, published

# The residuals of A.4 have a length of 0.044. An error of 0.0005 in an availability can change
# that by 1.1%, and so their sum of squares by 2.3%, and what is derived from it by about as much.
_SHARE = 0.03
_WITHIN = "3% and one printed digit"


def side_by_side(
    reproduced: pd.DataFrame, reference: pd.DataFrame, prefix: str = "published"
) -> pd.DataFrame:
    """Follow each column with the reference's column of the same name, if there is one."""
    columns = {}
    for name in reproduced:
        columns[name] = reproduced[name]
        if name in reference:
            columns[f"{prefix} {name}"] = reference[name]
    return pd.DataFrame(columns)


def beside(reproduced: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Like :func:`side_by_side`, with the headings that released notebooks look up."""
    return side_by_side(reproduced, printed, prefix="printed")


def above(reproduced: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Follow each row with the published row, for a table that would be too wide otherwise."""
    both = pd.concat({"reproduced": reproduced, "published": printed}, names=["values"])
    return both.swaplevel().loc[reproduced.index]


def errors(simulated: pd.Series, predicted: pd.Series) -> pd.DataFrame:
    """Lay out a meta-model's errors as Tables 2.5, 2.7, 2.14 and 2.16 do."""
    gap = (predicted - simulated).abs()
    return pd.DataFrame({"simulation": simulated, "metamodel": predicted, "absolute_error": gap})


def show_listing(
    page: Page, model: MetaModel, number: str, *, significant_only: bool = False
) -> None:
    """Show the t tests of a regression's coefficients, beside the published ones."""
    tests = model.coefficients[["standard_error", "t", "p"]]
    table = side_by_side(tests, published(number)[["t", "p"]])
    caption = "The standard error, t statistic and p-value of each coefficient"
    if significant_only:
        table = table[table["p"] < 0.05]
        caption += " that is significant at the 5% level"
    formats = dict.fromkeys(["t", "published t", "p", "published p"], ".3f")
    page.table(table, f"{caption}.", number=number, formats=formats)


def show_anova(page: Page, model: MetaModel, number: str) -> None:
    """Show a regression's analysis of variance."""
    headings = {
        "sequential_ss": "sequential SS",
        "adjusted_ss": "adjusted SS",
        "adjusted_ms": "adjusted MS",
        "f": "F",
    }
    caption = (
        "Analysis of variance: degrees of freedom (df), sums of squares (SS), mean squares (MS) "
        "and F tests."
    )
    anova = model.anova.rename(columns=headings)
    page.table(anova, caption, number=number, name="anova", formats={"F": ".2f", "p": ".3f"})


def check_listing(page: Page, model: MetaModel, number: str) -> None:
    """Check every value of a regression listing, whether or not it is shown."""
    item = f"Appendix {number}"

    def check_roughly(quantity: str, ours: Any, reference: Any, digit: float) -> None:
        page.check(item, quantity, ours, reference, _SHARE * abs(reference) + digit, within=_WITHIN)

    ours, reference = model.coefficients, published(number)
    tolerance = 0.05 * reference["standard_error"]
    within = "0.05 standard errors"
    page.check(item, "estimate", ours["estimate"], reference["estimate"], tolerance, within=within)
    check_roughly("standard error", ours["standard_error"], reference["standard_error"], 1e-4)
    page.check(item, "t", ours["t"], reference["t"], 0.05)
    page.check(item, "p", ours["p"], reference["p"], 0.01)

    ours, reference = model.summary, published(f"{number}-summary")["value"]
    page.check(item, "r squared", ours["r_squared"], in_text(number, "r squared"), 0.001)
    sizes, shares = ["s", "press"], ["r_squared_predicted", "r_squared_adjusted"]
    check_roughly("S and PRESS", ours[sizes], reference[sizes], 1e-6)
    tolerance, within = _SHARE * (1 - reference[shares]), "3% of the unexplained share"
    page.check(item, "other r squared", ours[shares], reference[shares], tolerance, within=within)

    ours, reference = model.anova, published(f"{number}-anova")
    page.check(item, "ANOVA df", ours["df"], reference["df"], 0)
    squares = ["sequential_ss", "adjusted_ss", "adjusted_ms"]
    our_squares, reference_squares = (one[squares].stack().dropna() for one in (ours, reference))
    check_roughly("ANOVA squares", our_squares, reference_squares, 1e-4)
    check_roughly("ANOVA F", ours["f"].dropna(), reference["f"].dropna(), 0.01)
    page.check(item, "ANOVA p", ours["p"].dropna(), reference["p"].dropna(), 0.01)
