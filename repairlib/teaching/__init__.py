"""Personal assignments: writing them, marking them, and the lecturer's grade sheet.

``sets`` lists the sets of questions. ``assignments`` writes the handouts and the answer key, and
``keys`` reads the key back. ``marking`` turns the returned files into results, and ``gradesheet``
turns the results into a sheet. This package can solve every assignment, so no lesson imports it.
"""
