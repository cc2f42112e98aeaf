"""Jobs: the database that holds studies, their life cycle, and the processes that run them. All private."""
