"""PM and replacement schedules for components that share a set-up cost (chapter 3).

Start with `model`, which states the problem. `enumeration` and `genetic` are the dissertation's
two methods. `exact` finds the best plan with a proof, and `_solver` says how its parts fit
together. `scenarios` states the problem for uncertain parameters, `_local_search` solves that,
and `assessment` says what such a plan may cost.
"""
