"""What to replace in which year, for each budget?"""
