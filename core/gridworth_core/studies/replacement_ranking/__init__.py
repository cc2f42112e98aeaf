"""Which ageing assets matter most, and how many should go now?"""
