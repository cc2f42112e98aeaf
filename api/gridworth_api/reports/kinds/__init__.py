"""What the report shows of each kind of study: its SUBJECT, `key_figures(result)` and `charts(result, study)`."""
