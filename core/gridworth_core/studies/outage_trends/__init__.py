"""Which groups of components are deteriorating?"""
