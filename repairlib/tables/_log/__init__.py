"""The steps from a table to a failure log.

The cells say which roles a column could have, and the headings only choose among those.
``evidence`` has the test for each role, and ``roles`` the rule that acts on its result. Start with
these two. ``times``, ``events`` and ``systems`` settle the three roles that the others depend on.
A ``Draft`` carries the reading from step to step, and gathers the questions to ask at once.
``history`` then turns the rows into running time, and ``assumptions`` says what was taken on trust.
"""
