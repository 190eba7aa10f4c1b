"""Made-up workspaces. A module named after a method gives its `SETTINGS` and its `tables(random)`."""

import importlib
import pkgutil
from pathlib import Path
from random import Random

from _glane.contracts.errors import GlaneError
from _glane.flows.examples.cobenefits import with_cobenefits
from _glane.flows.examples.plans import plan_tables
from _glane.transforms import method_names
from _glane.warehouse.store import write_file

_HEADING = "# Written by `glane demo`. Every farm and figure in this workspace is made up.\n"
_SCHEDULE = '[schedule]\ncron = "0 6 * * 1"\n'


def demo_files(seed: int = 0) -> dict[str, bytes]:
    """The files of the demo, by path."""
    config, files = [_HEADING, _SCHEDULE], {}
    for name in sorted({module.name for module in pkgutil.iter_modules(__path__)} & set(method_names())):
        example = importlib.import_module(f"{__name__}.{name}")
        config.append(f'[[projects]]\nid = "{name}"\nmethod = "{name}"\n{example.SETTINGS}\n')
        random = Random(f"{name}-{seed}")
        for table, rows in with_cobenefits(name, example.tables(random), random).items():
            files[f"inputs/{name}/{table}.csv"] = rows.write_csv().encode()
        files |= {f"plans/{name}/{table}.csv": rows.write_csv().encode() for table, rows in plan_tables(name).items()}
    return {"glane.toml": "\n".join(config).encode(), **files}


def write_demo(root: Path, seed: int = 0) -> None:
    """Write the demo into a new or empty folder, or one that already holds it. No file is ever overwritten."""
    files = demo_files(seed)
    if root.exists() and not root.is_dir():
        raise GlaneError(f"{root} is a file. Name a new folder for the demo.")
    existing = {name: (root / name).read_bytes() for name in files if (root / name).exists()}
    foreign = "glane.toml" not in existing and root.exists() and any(root.iterdir())
    if foreign or any(data != files[name] for name, data in existing.items()):
        raise GlaneError(f"{root} holds other files, and the demo overwrites nothing. Name a new folder.")
    for name, data in files.items():
        if name not in existing:
            write_file(root / name, data)
