"""Messages and labels in the language that a user asked for. Each has a folder of gettext catalogues."""
