"""The compiled core of ``simulate_availability``.

``stepping`` is the simulation itself. It reads the model from ``inputs``, and draws from
``streams`` and ``quantiles``. ``workload`` estimates how long it will take, and ``threads`` shares
it out.
"""
