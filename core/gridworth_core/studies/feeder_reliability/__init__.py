"""How often, and for how long, do the customers of radial feeders lose supply?"""
