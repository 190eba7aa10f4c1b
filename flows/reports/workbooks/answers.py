"""The workbooks that hold the answers given in a browser. A run reads them as it reads the user's own."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from _glane.contracts.correspondences import CORRESPONDENCES
from _glane.contracts.doubts import JUSTIFICATIONS
from _glane.contracts.errors import GlaneError
from _glane.contracts.findings import gather
from _glane.contracts.tables import Table
from _glane.contracts.validation import validate
from _glane.flows.ingest.archives import Budget
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.unpack import Unpacker
from _glane.flows.ingest.uploads import inside
from _glane.flows.workspace.xlsx import Workbook
from _glane.warehouse.store import write_file

Answer = dict[str, Any]
_WIDTH = 30


@dataclass(frozen=True)
class Answers:
    root: Path
    path: Path
    table: Table

    @classmethod
    def on_names(cls, root: Path, project_id: str) -> "Answers":
        return cls(root, root / "factors" / project_id / "correspondances_navigateur.xlsx", CORRESPONDENCES)

    @classmethod
    def on_doubts(cls, root: Path, project_id: str) -> "Answers":
        return cls(root, root / "inputs" / project_id / "justifications_navigateur.xlsx", JUSTIFICATIONS)

    def rows(self) -> list[Answer]:
        """Those that can be read."""
        return self._read(self.path.read_bytes())[0] if self.path.exists() else []

    def check(self, rows: list[Answer]) -> bytes:
        """The workbook of these rows, unless a run would lose some, or it would replace one that is not read whole."""
        if self.path.exists() and not self._read(self.path.read_bytes())[1]:
            name = self.path.relative_to(self.root).as_posix()
            raise GlaneError(
                f"{name} is not read whole, so it is left as it is.",
                fr=f"Le classeur « {name} » a été modifié et n’est plus lu en entier. Corrigez-le ou retirez-le, puis "
                "recommencez.",
            )
        book, fields = Workbook(), self.table.fields
        headers = {f"{each.label} ({each.unit})" if each.unit else each.label: _WIDTH for each in fields}
        book.sheet(self.table.label).put_table(0, headers, [[row.get(each.name) for each in fields] for row in rows])
        read, whole = self._read(data := book.as_bytes())
        if not whole or len(read) != len(rows):
            raise GlaneError(
                "This answer would not be read as it was typed.",
                fr="Cette réponse ne serait pas lue telle quelle : un texte vaut une case vide (« - », « NC »), ou un "
                "nombre sort de ses bornes. Rien n’a été enregistré.",
            )
        return data

    def write(self, rows: list[Answer]) -> None:
        """The workbook that it replaces is kept under `aside/replaced/`."""
        data = self.check(rows)
        if inside(self.root, self.path).exists():
            folder = self.root / "aside" / "replaced" / f"{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}"
            write_file(inside(self.root, folder / self.path.relative_to(self.root)), self.path.read_bytes())
        if rows:
            write_file(self.path, data)
        else:
            self.path.unlink(missing_ok=True)

    def _read(self, data: bytes) -> tuple[list[Answer], bool]:
        """The rows, and whether they are all that the workbook holds."""
        intake = Intake(self.root)
        items = Unpacker(intake.refuse).files(intake.name(self.path), lambda: data, Budget())
        (rows,) = intake.rows_in(items, self.table)
        faults = gather([*intake.findings, *validate(self.table, rows)])
        return rows.select(self.table.dtypes.names()).to_dicts(), faults.is_empty()
