"""Changes to glane.toml. Its comments stay, and a change that would spoil it is not written."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from _glane.contracts.errors import GlaneError
from _glane.flows.workspace.config import open_workspace, read_config
from _glane.warehouse.store import write_file


@contextmanager
def editing(root: Path, project_id: str) -> Iterator[Any]:
    """The project's `[[projects]]` section, as a table to change."""
    config = read_config(root)
    open_workspace(root, config).project(project_id)
    document: Any = tomlkit.parse(config)
    yield next(each for each in document["projects"] if each["id"] == project_id)
    write_config(root, tomlkit.dumps(document))


def write_config(root: Path, config: str) -> None:
    try:
        open_workspace(root, config)
    except GlaneError as fault:
        raise GlaneError(str(fault), fr="Ces réglages ne sont pas valables. Rien n’a été modifié.") from None
    write_file(root / "glane.toml", config.encode())
