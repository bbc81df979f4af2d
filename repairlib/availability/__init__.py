"""Availability of one unit under imperfect repair, with or without PM (chapter 2).

The symbols are the book's: β and η are the Weibull shape and scale, H is the cumulative hazard, a
and b are the age factors of a repair and of a PM, and τ is the PM threshold. A *stop* is a repair
or a PM. A *run* is the running time from one stop to the next. A label such as `eq-exact-cycle`
names an equation of the book.
"""
