"""The command that serves a workspace to a browser."""

from pathlib import Path
from typing import Annotated

import typer

from _glane.flows.cli.commands import app


@app.command("open")
def open_in_browser(
    workspace: Annotated[Path, typer.Argument(metavar="DIR", help="A workspace, a new folder, or a bundle's zip.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any that is free.", show_default=False)] = 0,
    browser: Annotated[bool, typer.Option(help="Open the address in the default browser.")] = True,
) -> None:
    """Conduct a campaign in a browser, in French. The pages are served to this machine only, until Ctrl-C."""
    from _glane.flows.web.server import serve

    serve(workspace.resolve(), port, browser)
