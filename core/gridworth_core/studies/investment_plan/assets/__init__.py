"""The assets, how they fail, the jobs that can be done, and what each job does to the failures."""
