"""Whether models take their fields' descriptions from the docstrings in their source."""

# Only schemas and templates show them, and finding them takes a tenth of a small study's time. A program that makes
# neither may clear this before it imports a model.
are_read = True
