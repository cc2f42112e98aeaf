"""The load that a zone loses in a given state, averaged exactly over the load levels.

All loads follow one level, so what a group of loads can be given is a sum of load blocks,
`mw * min(level, ceiling)`. A binding limit lowers the ceilings beyond it. Spurs need nothing more. For the mesh,
a quick search looks for a dispatch that delivers those blocks; only if it finds none is a linear programme solved.
"""
