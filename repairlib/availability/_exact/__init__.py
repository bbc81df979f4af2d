"""The solvers behind the answers that need no simulation.

``limit.py`` chooses among those for the long run, which all read a ``process.Process``:

- ``series``: closed forms under Kijima II, without PM and on the age clock;
- ``age_replacement``: one integral, where every run starts at the same age;
- ``chain``: a Markov chain of ages, with ``chain_model``, ``age_bound``, ``mesh``, ``upwinding``,
  ``transitions`` and ``state_reduction``;
- ``periodic``: PM at fixed intervals, with ``periodic_kijima1`` and ``periodic_kijima2``.

``transient.py`` finds the curve A(t), from a ``curve_model.CurveModel``:

- ``fixed_times``: the events that have a formula;
- ``cycle_grid``: the other events of one PM cycle, on the ``grids``;
- ``cycle_sums``: the sum over all cycles;
- ``curve_error``: the choice of the grid, and the estimate of its error.

``factors``, ``quadrature`` and ``collocation`` serve several of them.
"""
