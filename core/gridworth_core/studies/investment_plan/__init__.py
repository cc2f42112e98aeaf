"""One plan for all assets and one budget: what, when, and what is it worth?"""
