"""Sliders that need no server: every view is drawn beforehand, and the browser picks one."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import product
from typing import Any, NamedTuple

from repairlib.errors import InputError
from repairlib.plots.style import BLUE, ORANGE, RED

MOST_VIEWS = 5_000

# Text and axes take the page's own colour, so they suit the dark theme and JupyterLab too.
_STYLE = f"""
.rl-explorer {{ max-width: 46rem; text-align: left; }}
.rl-explorer .sliders {{ display: grid; gap: 0.2rem 1.5rem;
  grid-template-columns: repeat(auto-fit, minmax(max(7rem, 35%), 1fr)); }}
.rl-explorer label {{ display: block; margin: 0; font-size: 14px; }}
.rl-explorer input {{ display: block; width: 100%; height: 2rem; margin: 0; accent-color: {BLUE}; }}
.rl-explorer .chart {{ margin: 0.5rem 0.9rem 0.5rem 2rem; }}
.rl-explorer text {{ fill: currentColor; font-size: 13px; }}
.rl-explorer :is(line, polyline) {{ fill: none; stroke: currentColor; }}
.rl-explorer .grid {{ opacity: 0.18; }}
.rl-explorer .guide {{ stroke-dasharray: 5 4; opacity: 0.7; }}
.rl-explorer polyline {{ stroke: {BLUE}; stroke: color-mix(in srgb, {BLUE} 80%, currentColor);
  stroke-width: 2; stroke-linejoin: round; vector-effect: non-scaling-stroke; }}
.rl-explorer .optimum {{ fill: {RED}; }}
.rl-explorer .replace {{ fill: {BLUE}; }}
.rl-explorer .pm {{ fill: {ORANGE}; }}
.rl-explorer .answer {{ min-height: 3.3em; }}
@media print {{
  .rl-explorer :is(input, .asleep) {{ display: none; }}
  .rl-explorer .sliders {{ display: flex; flex-wrap: wrap; }}
  .rl-explorer .answer {{ min-height: 0; margin: 0; }}
}}
"""

_SCRIPT = """
((root) => {
  const { values, views } = JSON.parse(root.querySelector("script").textContent);
  const sliders = [...root.querySelectorAll("input")];
  const show = () => {
    let index = 0;
    sliders.forEach((slider, k) => {
      const value = values[k][slider.valueAsNumber];
      slider.parentElement.querySelector("b").textContent = value;
      slider.setAttribute("aria-valuetext", value);
      slider.disabled = false;
      index = index * values[k].length + slider.valueAsNumber;
    });
    [root.querySelector(".view").innerHTML, root.querySelector(".answer").textContent] =
      views[index];
  };
  root.querySelector(".asleep")?.remove();
  root.querySelector(".chart").hidden = false;
  root.addEventListener("input", show);
  show();
})(document.currentScript.parentElement);
"""


class Slider(NamedTuple):
    """A slider that steps through ``values``, and starts at the one nearest to ``start``.

    The values are numbers or words. With only one, the slider is not shown.
    """

    label: str
    values: Sequence[Any]
    start: float | str

    @property
    def position(self) -> int:
        if isinstance(self.start, str):
            return self.values.index(self.start)
        return min(range(len(self.values)), key=lambda k: abs(self.values[k] - self.start))


class View(NamedTuple):
    """What one setting of the sliders shows: SVG elements, and the answer in words."""

    drawing: str
    answer: str


@dataclass(frozen=True)
class Explorer:
    """Sliders and a chart. A notebook shows it when it is the last value of a cell."""

    description: str
    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return self.html


def explorer(
    sliders: Sequence[Slider],
    view: Callable[..., View],
    *,
    axes: str,
    height: int,
    description: str,
) -> Explorer:
    """Call ``view`` at every setting of the sliders, and pack the results into one HTML block."""
    count = math.prod(len(slider.values) for slider in sliders)
    if not 0 < count <= MOST_VIEWS:
        raise InputError(
            f"The sliders have {count:,} settings in all. Give each at least one value, and "
            f"keep the product to {MOST_VIEWS:,}."
        )
    views = [view(*setting) for setting in product(*(slider.values for slider in sliders))]
    # The first view is in the page itself, so that it can be printed with no script.
    first = view(*(slider.values[slider.position] for slider in sliders))
    sliders = [slider for slider in sliders if len(slider.values) > 1]
    values = [
        [value if isinstance(value, str) else f"{value:g}" for value in slider.values]
        for slider in sliders
    ]
    # data-lm-suppress-shortcuts keeps JupyterLab from taking the arrow keys.
    controls = "".join(
        f'<label>{escape(slider.label)} <b aria-hidden="true">{escape(texts[slider.position])}</b>'
        f'<input type="range" min="0" max="{len(texts) - 1}" value="{slider.position}" '
        'autocomplete="off" disabled data-lm-suppress-shortcuts="true"></label>'
        for slider, texts in zip(sliders, values, strict=True)
    )
    # An HTML parser must find no tag inside the script element.
    data = json.dumps({"values": values, "views": views}).replace("<", r"\u003c")
    return Explorer(
        description,
        '<figure class="rl-figure rl-explorer mathjax_ignore tex2jax_ignore">'
        f'<style>{_STYLE}</style><div class="sliders">{controls}</div>'
        '<p class="asleep">The sliders need JavaScript. In Jupyter, run this cell.</p>'
        f'<div class="chart" hidden><svg role="img" aria-label="{escape(description)}" '
        f'style="display:block;width:100%;height:{height}px;overflow:visible">'
        f'{axes}<g class="view">{first.drawing}</g></svg></div>'
        f'<p class="answer" aria-live="polite">{escape(first.answer)}</p>'
        f"<figcaption>{escape(description)}</figcaption>"
        f'<script type="application/json">{data}</script><script>{_SCRIPT}</script></figure>',
    )
