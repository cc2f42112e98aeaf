"""The ways in and out: the command line, HTTP, and file readers. All private."""
