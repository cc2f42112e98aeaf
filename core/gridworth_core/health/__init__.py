"""Health scores and failure rates from age, duty, location, tests and inspections."""
