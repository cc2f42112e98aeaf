"""The processes that run chunks: embedded workers, Celery workers, and the pool of `gridworth run`."""
