"""Which maintenance plan serves ageing units best?"""
