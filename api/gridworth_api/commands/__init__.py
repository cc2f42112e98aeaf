"""What the commands do. Each is imported only when it runs, so that the command line starts quickly."""
