"""Parameters for a log, and the search for the best."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from repairlib._jit import kernel
from repairlib._progress import progress
from repairlib.availability.model import Quantity, Unit
from repairlib.errors import InputError
from repairlib.fitting._likelihood import MAX_SHAPE, MIN_SHAPE, Held, age_after, spells_of
from repairlib.fitting._maximum import grid_for, highest, survey
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import Floats, Integers, counted

PARAMETERS = ("shape", "scale", "age_factor", "pm_age_factor")
LOG_HUGE = math.log(1e300)
_HOLD_SHAPE = "hold the shape at a value that you trust, with --shape (in Python, shape=)"


@dataclass(frozen=True)
class Estimate:
    """The fields of a :class:`KijimaFit`, which are all that the modules below it need."""

    shape: float
    scale: float
    age_factor: float
    log_likelihood: float
    kijima: int
    held: tuple[str, ...]
    log: FailureLog = field(repr=False)
    pm_age_factor: float = 0.0
    _fits_pm: bool = field(default=False, repr=False)

    @property
    def at_bound(self) -> bool:
        """Whether the age factor was estimated as exactly 0 or 1."""
        return "age_factor" not in self.held and self.age_factor in (0, 1)

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Of two models of one log, the lower is the better."""
        return 2 * len(self._free) - 2 * self.log_likelihood

    def unit(self, *, repair_time: Quantity) -> Unit:
        """Return the fitted unit, given the downtime of a repair in the log's unit of time."""
        return Unit(self.shape, self.scale, self.age_factor, repair_time, self.kijima)

    @property
    def _free(self) -> list[str]:
        return [name for name in PARAMETERS[: 3 + self._fits_pm] if name not in self.held]

    @property
    def _held(self) -> Held:
        values = self.shape, math.log(self.scale), self.age_factor, self.pm_age_factor
        pairs = zip(PARAMETERS, values, strict=True)
        return Held(*(math.nan if name in self._free else value for name, value in pairs))

    def _ages(self) -> tuple[Floats, Floats]:
        """The virtual age at the start of each row's spell, and after each system's last row."""
        log, factors = self.log, (self.age_factor, self.pm_age_factor)
        return _follow_ages(log._kinds, log._owners, log._spells, *factors, self.kijima)

    def _present_ages(self) -> Floats:
        return self._ages()[1]

    @classmethod
    def _best(cls, log: FailureLog, kijima: int, held: Held, *, coarse: bool = False) -> Self:
        """Maximise the likelihood, or say why it has no maximum."""
        _require_failures(log.failures, sum(map(math.isnan, held)))
        spells = spells_of(log, kijima)
        with progress("fitting") as bar:
            grid, fine = grid_for(spells, held, 4 if coarse else 1), 0.03 if coarse else 1e-3
            best = highest(survey(spells, held, grid, tick=bar.update, fine=fine))
        if math.isnan(held.shape) and best.shape > 0.999 * MAX_SHAPE:
            raise InputError(
                f"The likelihood has no maximum: it is still rising at shape {MAX_SHAPE:g}. With "
                f"age factor {best.age_factor:.2g}, every failure comes at nearly the same virtual "
                "age, as it does at equal gaps. If these events were planned, mark them as pm. "
                f"Otherwise add failures, or {_HOLD_SHAPE}."
            )
        runs_off = math.isnan(held.shape) and best.shape < 1.001 * MIN_SHAPE
        if runs_off or not abs(best.log_scale) <= LOG_HUGE or not best.value >= -1e250:
            raise InputError(
                "The likelihood has no maximum in the range of ordinary numbers. Check that all "
                f"times, and a held scale, are in one unit, or {_HOLD_SHAPE}."
            )
        pairs = [*zip(PARAMETERS, held, strict=True)][: 3 + (held.pm_age_factor > 0)]
        given = tuple(name for name, value in pairs if not math.isnan(value))
        found = best.shape, math.exp(best.log_scale), best.age_factor, best.value
        return cls(*found, kijima, given, log, best.pm_age_factor, math.isnan(held.pm_age_factor))


def _require_failures(failures: int, free: int) -> None:
    if failures >= max(free, 1):
        return
    remedy = "Add more systems or a longer history"
    if failures:
        remedy += (
            f", or hold {free - failures} more of the parameters with --shape, --age-factor or "
            "--scale (in Python, shape= and so on)"
        )
    raise InputError(
        f"The log has too few failures: {failures}, where at least {max(free, 1)} "
        f"{'are' if free > 1 else 'is'} needed to estimate {counted(free, 'parameter')}. {remedy}."
    )


@kernel
def _follow_ages(
    kinds: Integers,
    owners: Integers,
    spells: Floats,
    age_factor: float,
    pm_age_factor: float,
    kijima: int,
) -> tuple[Floats, Floats]:
    starts, present = np.empty(len(spells)), np.zeros(owners[-1] + 1)
    for j in range(len(spells)):
        starts[j] = age = present[owners[j]]
        present[owners[j]] = age_after(kinds[j], age, spells[j], age_factor, pm_age_factor, kijima)
    return starts, present
