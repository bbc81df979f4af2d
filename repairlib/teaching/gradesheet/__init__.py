"""The lecturer's grade sheet, which ``mark`` writes and the lecturer then types into.

``sheet`` leads through the steps. ``columns`` lays the results out as rows. ``earlier`` reads a
sheet that is already there, ``merging`` keeps what was typed into it, and ``checksums`` tells typed
cells from the others. ``workbook`` gives the xlsx file its looks and its live total.
"""
