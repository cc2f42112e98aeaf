"""An outage log: its events and register, and the trends and failure models that they give.

A study that takes a log derives from `study.OutageLogStudy`. Its checks call `checks.check_outage_log`, and its
calculation `analysis.analyse_log`. Each parses the log once and hands it on, so keep what they return.

Studies that take only rates from a log derive from `study.OutageEventsStudy`. `wear` holds the rules on trends that all
share, and `failures.as_studied` leaves out the days and rows that a study asks to.
"""
