"""Results for people: a report to hand on, a workbook, and tables as CSV."""
