"""The maximum-likelihood estimates for a log, or the reason why there are none."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib._progress import progress
from repairlib.availability.model import Quantity, Unit
from repairlib.errors import InputError
from repairlib.fitting._ages import Ages, ages_of
from repairlib.fitting._likelihood import LOG_HUGE, MAX_SHAPE, MIN_SHAPE, Held, Point, runs_of
from repairlib.fitting._maximum import COARSE, COARSE_STRIDE, FINE, best_of, grid_for, search
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import ENTRY, counted

#: In the order of the fields of a Point and a Held.
PARAMETERS = ("shape", "scale", "age_factor", "pm_age_factor")
_HOLD_SHAPE = "hold the shape at a value that you trust, with --shape (in Python, shape=)"


@dataclass(frozen=True)
class Estimate:
    """A model of a log. :class:`KijimaFit` explains the fields, and adds what follows from them."""

    shape: float
    scale: float
    age_factor: float
    log_likelihood: float
    kijima: int
    held: tuple[str, ...]
    log: FailureLog = field(repr=False)
    pm_age_factor: float = 0.0
    _fits_pm: bool = field(default=False, repr=False)

    @classmethod
    def maximise(cls, log: FailureLog, kijima: int, held: Held, *, coarse: bool = False) -> Self:
        """Maximise the likelihood (`eq-log-likelihood`), or say why it has no maximum.

        A ``coarse`` search is quicker, and is enough for a long log.
        """
        _require_failures(log.failures, parameters=sum(map(math.isnan, held)))
        runs = runs_of(log, kijima)
        stride, tolerance = (COARSE_STRIDE, COARSE) if coarse else (1, FINE)
        grid = grid_for(runs, held, stride)
        with progress("fitting") as bar:
            best = best_of(search(runs, held, grid, tolerance=tolerance, on_progress=bar.update))
        _require_maximum(best, held, log)

        given = [
            name for name, value in zip(PARAMETERS, held, strict=True) if not math.isnan(value)
        ]
        if held.pm_age_factor == 0:  # Perfect PM is the default, and is not listed.
            given.remove("pm_age_factor")
        return cls(
            shape=best.shape,
            scale=math.exp(best.log_scale),
            age_factor=best.age_factor,
            log_likelihood=best.log_likelihood,
            kijima=kijima,
            held=tuple(given),
            log=log,
            pm_age_factor=best.pm_age_factor,
            _fits_pm=math.isnan(held.pm_age_factor),
        )

    @property
    def at_bound(self) -> bool:
        """Whether the age factor was estimated as exactly 0 or 1."""
        return "age_factor" in self.free and self.age_factor in (0, 1)

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Of two models of one log, the lower is the better."""
        return 2 * len(self.free) - 2 * self.log_likelihood

    def unit(self, *, repair_time: Quantity) -> Unit:
        """Return the fitted unit, given the downtime of a repair in the log's unit of time."""
        return Unit(self.shape, self.scale, self.age_factor, repair_time, self.kijima)

    @property
    def fits_pm(self) -> bool:
        """Whether the PM age factor was estimated."""
        return self._fits_pm

    @property
    def free(self) -> list[str]:
        """The names of the parameters that were estimated."""
        held = self.held if self.fits_pm else (*self.held, "pm_age_factor")
        return [name for name in PARAMETERS if name not in held]

    @property
    def held_values(self) -> Held:
        """What :meth:`maximise` takes to fit the same model again."""
        values = self.shape, math.log(self.scale), self.age_factor, self.pm_age_factor
        pairs = zip(PARAMETERS, values, strict=True)
        return Held(*(math.nan if name in self.free else value for name, value in pairs))

    def ages(self) -> Ages:
        """Follow the log's systems under these age factors."""
        return ages_of(self.log, self.age_factor, self.pm_age_factor, self.kijima)

    def row_ages(self) -> Floats:
        """Return the virtual age at the start of each row's run."""
        return self.ages().rows

    def present_ages(self) -> Floats:
        """Return the virtual age of each system after its last row."""
        return np.asarray(ageing.virtual_age(self.ages().present))


def _require_failures(failures: int, parameters: int) -> None:
    needed = max(parameters, 1)
    if failures >= needed:
        return
    remedy = "Add more systems or a longer history"
    if failures:
        remedy += (
            f", or hold {parameters - failures} more of the parameters with --shape, --age-factor "
            "or --scale (in Python, shape= and so on)"
        )
    verb = "are" if needed > 1 else "is"
    raise InputError(
        f"The log has too few failures: {failures}, where at least {needed} {verb} needed to "
        f"estimate {counted(parameters, 'parameter')}. {remedy}."
    )


def _require_maximum(best: Point, held: Held, log: FailureLog) -> None:
    """Refuse a point that is the best only because the search had to stop somewhere."""
    shape_is_free = math.isnan(held.shape)
    if shape_is_free and best.shape > 0.999 * MAX_SHAPE:
        raise InputError(
            f"The likelihood has no maximum: it is still rising at shape {MAX_SHAPE:g}. With "
            f"age factor {best.age_factor:.2g}, every failure comes at nearly the same virtual "
            "age, as it does at equal gaps. If these events were planned, mark them as pm. "
            f"Otherwise add failures, or {_HOLD_SHAPE}."
        )

    shape_vanishes = shape_is_free and best.shape < 1.001 * MIN_SHAPE
    is_ordinary = abs(best.log_scale) <= LOG_HUGE and best.log_likelihood >= -1e250
    if is_ordinary and not shape_vanishes:
        return
    # As the shape falls to 0, the Weibull hazard becomes c / age. A system that was watched from
    # new would rule that out, since the integral from 0 is infinite. After a late entry it is not.
    if shape_is_free and math.isnan(held.log_scale) and best.shape < 1 and ENTRY in log.kinds:
        raise InputError(
            "The likelihood has no usable maximum: it is highest with the shape at or near 0. The "
            "systems were watched only from a late entry, and the older ones failed the less "
            "often. That shows no wear, though in a short log it can be chance. Add systems that "
            f"were watched from new, or {_HOLD_SHAPE}. A shape of 1 is a constant rate of failure."
        )
    raise InputError(
        "The likelihood has no maximum in the range of ordinary numbers. Check that all "
        f"times, and a held scale, are in one unit, or {_HOLD_SHAPE}."
    )
