"""From the files that students hand in to a result for each student. No student's code is run.

``grading`` leads through the steps. ``uploads`` finds the files, ``submitters`` reads the names
that a course system gave them, and ``register`` decides whose each one is. ``notebook`` opens a
notebook, ``code`` and ``output`` read its cells, and ``answers`` takes the answers from those.
``shortcuts`` looks for work that may not be the student's own.

One rule holds throughout: whatever could make a mark wrong is recorded as a doubt, and a result
with a doubt never has the status ``marked``.
"""
