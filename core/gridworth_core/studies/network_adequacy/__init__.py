"""How much load does the network lose, and where?"""
