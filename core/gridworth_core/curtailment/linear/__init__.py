"""The load that a zone loses in a given state, averaged exactly over the load levels.

All loads follow one level, so what a group of loads can be given is a sum of *pieces*: `mw * min(level, ceiling)`.
A binding limit lowers the ceilings beyond it. Spurs need nothing more. The mesh first tries to prove that it can
deliver those pieces; only if it cannot is a linear programme solved.
"""
