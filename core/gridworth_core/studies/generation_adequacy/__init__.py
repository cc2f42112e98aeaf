"""Can the generating units meet the load?"""
