"""How long does this fleet live?"""
