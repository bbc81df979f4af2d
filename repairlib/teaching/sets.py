"""The sets of questions: where each is, how it is solved, and what its answers are worth."""

import ast
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repairlib.teaching import foundations, methods, problems

#: A student's own numbers, by their names in the notebook.
Given = Mapping[str, Any]

#: The lines that released handouts have and today's lack. When a question is reworded, add its old
#: lines to this file, or they will be taken for the writing of each student who has that handout.
_EARLIER_WORDING = Path(__file__).with_name("earlier-wording.txt")


@dataclass(frozen=True)
class Part:
    """One numerical answer. It may be off by the share ``relative`` plus ``absolute``."""

    heading: str  # As in the key: its number, and its name in the notebook.
    points: int
    hint: str
    relative: float = 0.001
    absolute: float = 0.0

    @property
    def number(self) -> str:
        return self.heading.split()[0]

    @property
    def question(self) -> str:
        return self.number[:-1]

    @property
    def name(self) -> str:
        return self.heading.split()[1]

    @property
    def is_count(self) -> bool:
        return not (self.relative or self.absolute)

    def tolerance(self, right: float) -> float:
        return self.relative * abs(right) + self.absolute

    def accepts(self, answer: float | None, right: float) -> bool:
        return answer is not None and abs(answer - right) <= self.tolerance(right)


@dataclass(frozen=True)
class QuestionSet:
    """A notebook of questions, and what goes with it.

    Attributes
    ----------
    template
        The notebook's file. Its cells tagged ``blank`` go into a handout, and those tagged
        ``solution`` into a worked solution.
    draw
        Gives a student's numbers, from their identity and the seed.
    solve, findings
        Give, from those numbers, the answers and whatever else the model answers quote.
    identifying
        The names of some numbers that together tell one student's handout from all others.
    written
        The points for each written part, by the number of its question.
    parts
        The numerical answers.
    follow_through
        Gives, from a student's numbers and answers, the later answers that would follow from them.
    """

    template: str
    draw: Callable[[str, int], dict[str, Any]]
    solve: Callable[[Given], dict[str, float]]
    findings: Callable[[Given], dict[str, Any]]
    identifying: tuple[str, ...]
    written: Mapping[str, int]
    parts: tuple[Part, ...]
    follow_through: Callable[[Given, Mapping[str, float]], dict[str, float]] | None = None

    def read(self) -> Any:
        """Return the template."""
        return json.loads(Path(__file__).with_name(self.template).read_text(encoding="utf-8"))

    def sources(self, cell_type: str, tag: str | None = None) -> list[str]:
        """Return the text of the template's cells that have this type, and this tag or none."""
        tags = [tag] if tag else []
        return [
            "".join(cell["source"])
            for cell in self.read()["cells"]
            if cell["cell_type"] == cell_type and cell["metadata"].get("tags", []) == tags
        ]

    def example(self) -> dict[str, Any]:
        """Return the numbers that the template holds in place of a student's own."""
        (source,) = self.sources("code", "parameters")
        pairs = (line.split(" = ") for line in source.splitlines())
        return {name: ast.literal_eval(value) for name, value in pairs}

    def wording(self) -> set[str]:
        """Return each line of prose that a handout has, or had in an earlier release."""
        texts = [*self.sources("markdown"), _EARLIER_WORDING.read_text(encoding="utf-8")]
        return {line.strip() for text in texts for line in text.splitlines()}


# The wider tolerances allow for rounded steps on a calculator, and for Simpson's rule.
_FOUNDATIONS = (
    Part("1a b10_life", 1, "Solve S(v) = 0.9 for the age v."),
    Part("1b mean_life", 1, "The mean life is scale * gamma(1 + 1 / shape)."),
    Part("1c mission_survival", 2, "Divide S at the mission's end by S at its start.", 0.002),
    Part("2a belt_survival", 2, "A suspended belt is at risk until it is taken off.", 0.002),
    Part("2b belt_shape", 2, "Plot ln(-ln S) against ln(age), with S in mid-step.", 0.005),
    Part("3a kijima_1_age", 1, "Each repair multiplies only the last run by the factor."),
    Part("3b kijima_2_age", 2, "Each repair multiplies the whole age, old and new, by the factor."),
    Part("3c availability", 1, "Divide the mean life by that of a life and a repair."),
    Part("4a mean_failures", 2, "Divide each failure by the number of fans still watched."),
    Part("4b laplace", 2, "Each failure is compared with the end of its own record.", 0, 0.005),
    Part("5a run_to_failure_rate", 1, "A cycle is one life. Give the cost per 1,000 hours.", 0.002),
    Part("5b age_replacement_rate", 2, "Divide a cycle's mean cost by its mean length.", 0.005),
    Part("5c best_interval", 1, "Use patch_cost as the cost of a failure.", 0.002),
)
# The wider tolerances allow for a rounded answer that is carried into the next.
_BASICS = (
    Part("1a mean_life", 2, "The mean life is scale * gamma(1 + 1 / shape)."),
    Part("1b renewal_availability", 2, "Divide the mean life by that of a life and a repair."),
    Part("2a virtual_age", 2, "Each repair multiplies the whole age, old and new, by the factor."),
    Part("2b survival", 2, "Count only the cumulative hazard beyond the virtual age.", 0.005),
    Part("3a availability", 1, "Give the exact limit, under Kijima II and without PM."),
    Part("3b mean_spell", 2, "Solve availability = spell / (spell + repair time).", 0.002),
    Part("4a threshold", 1, "Use the age clock, with pm_time as the duration.", 0.005),
    Part("4b availability_with_pm", 1, "Evaluate the best threshold on the age clock."),
    Part("4c late_by_age", 1, "Double the best threshold, and keep the age clock."),
    Part("4d late_by_uptime", 1, "Keep the doubled threshold, and change only the clock."),
    Part("5a cost_of_no_plan", 2, "A part is expected to fail (horizon / scale) ** shape times."),
    Part("5b best_cost", 2, "Check the order of each component's numbers, and the set-up cost."),
    Part("5c stops", 1, "Count the periods that end with any work, at the given set-up cost.", 0),
)
# The wider tolerances allow for an optimiser that stops early, and for the noise of a simulation.
_METHODS = (
    Part("1a running_time", 2, "A spell is the age at the failure less the age at its start."),
    Part("1b final_age", 2, "Count failures from 1. Only a rebuild changes the age."),
    Part("2a maker_log_likelihood", 2, "A censored spell adds cumulative hazard too.", 0, 0.1),
    Part("2b fitted_shape", 2, "Check that the optimiser converged, from two starts.", 0.005),
    Part("2c fitted_scale", 2, "Give the optimiser numbers of like size.", 0.005),
    Part("2d fitted_factor", 2, "The factor is the share of age that a rebuild leaves.", 0, 0.005),
    Part("2e likelihood_ratio", 2, "Fit shape and scale again, and double the fall.", 0.001, 0.05),
    Part("3a always_rebuild", 1, "Use your estimates, and divide by running time only.", 0.01),
    Part("3b best_rebuild", 2, "A cycle has one rebuild, and one patch fewer than its turn.", 0.01),
    Part("3c best_exchange", 1, "An exchange has age factor 0, and its own best turn.", 0.01),
    Part("3d break_even", 2, "The best turn changes with the exchange time.", 0.015),
)

SETS = {
    "foundations": QuestionSet(
        "foundations.ipynb",
        foundations.draw_parameters,
        foundations.solve,
        foundations.findings,
        identifying=("shape", "scale", "bearing_age", "mission", "age_factor"),
        written={"2": 3, "4": 3, "5": 4},
        parts=_FOUNDATIONS,
    ),
    "basics": QuestionSet(
        "assignment.ipynb",
        problems.draw_parameters,
        problems.solve,
        problems.findings,
        identifying=("shape", "scale", "age_factor", "repair_time", "pm_time"),
        written={"3": 3, "4": 3, "5": 4},
        parts=_BASICS,
    ),
    "methods": QuestionSet(
        "methods.ipynb",
        methods.draw_parameters,
        methods.solve,
        methods.findings,
        identifying=("maker_shape", "maker_scale", "patch_time", "rebuild_time", "exchange_time"),
        written={"2": 4, "3": 6},
        parts=_METHODS,
        follow_through=methods.follow_through,
    ),
}
