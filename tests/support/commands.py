"""The `gridworth` command, in this process."""

from typer.testing import CliRunner

from gridworth_api.cli import app


def invoke(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin)
