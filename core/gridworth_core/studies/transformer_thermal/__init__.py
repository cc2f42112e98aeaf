"""How hot does it run, and how fast does it age?"""
