"""From failure logs to model parameters, and from parameters to decisions and components.

The lesson is "From a failure log to a decision". The modules build on each other in this order:

=========================================  ====================================================
``rows``, ``log``                          check a log, and cut it into runs
``_ages``, ``_likelihood``                 the virtual ages and the likelihood that they give
``_maximum``, ``estimate``                 the maximum-likelihood estimates
``_profile``, ``_calibration``             profile-likelihood intervals, and their cut-off
``_slices``, ``_region``, ``_extremes``    the confidence region, and a quantity's range over it
``comparison``, ``trend``, ``goodness``    rival models, trend tests and residuals
``forecast``, ``decision``                 the failures to come, and when to do PM
``_posterior``, ``components``             components and scenarios for a schedule
``words``, ``fit``, ``groups``             all of it in sentences, and as the user calls it
=========================================  ====================================================

``simulation`` goes the other way, from a known model to a log.
"""
