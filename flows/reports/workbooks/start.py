"""`glane init`: a commented glane.toml, and the workbooks to fill in. Nothing is written until all is ready."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from pathlib import Path

from _glane import factors as store
from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.method import Method
from _glane.contracts.own_values import FILE_NAME
from _glane.flows.ingest.overrides import factor_tables
from _glane.flows.reports.workbooks.columns import Wording
from _glane.flows.reports.workbooks.config import WORKBOOK, new_config, with_corrections
from _glane.flows.reports.workbooks.draft import Draft
from _glane.flows.reports.workbooks.findings import file_names
from _glane.flows.reports.workbooks.own_values import own_values_template
from _glane.flows.reports.workbooks.prefill import arable, livestock
from _glane.flows.reports.workbooks.prefill.sources import sources
from _glane.flows.reports.workbooks.prefill.survey import FOLDER, Farm, Survey, survey
from _glane.flows.reports.workbooks.template import farm_template, plan_template, template
from _glane.flows.workspace.config import open_workspace, read_config
from _glane.flows.workspace.projects import Project
from _glane.transforms import get_method
from _glane.warehouse.store import try_writing


@dataclass
class Started:
    # glane.toml if it is new, the workbooks to fill in, and the plan.
    written: list[Path] = field(default_factory=list)
    # Copies of the user's files, and the blank workbook of factors.
    others: list[Path] = field(default_factory=list)
    # Each farm of the files, with its workbook if it needs one.
    farms: list[tuple[Farm, Draft, Path | None]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Whether the start is still to be set.
    undated: bool = False


class _Starter:
    def __init__(self, root: Path, method: Method, project_id: str, start: date | None) -> None:
        self.root, self.start, self.method = root, start, method
        self.path = root / "glane.toml"
        self.is_new = not self.path.exists()
        self.started = Started(undated=self.is_new and start is None)
        self.files: dict[Path, bytes] = {}
        self.others: dict[Path, bytes] = {}
        default = start or date(date.today().year, 1, 1)
        self.config = new_config(self.method, project_id, default) if self.is_new else read_config(root)
        listed = (each for each in open_workspace(root, self.config).projects if each.id == project_id)
        if (project := next(listed, None)) is None or project.method is not self.method:
            raise GlaneError(
                f"{self.path} exists, and init overwrites nothing. To add a project, give it a [[projects]] section "
                f'with id = "{project_id}", method = "{method.name}" and its start, then run init again.'
            )
        self.project: Project = project
        self.folder = root / project.folder

    def blank(self) -> Factors:
        if (workbook := self.folder / WORKBOOK).exists():
            raise GlaneError(
                f"{workbook} exists, and init overwrites nothing.",
                fr="Le classeur vierge existe déjà : téléchargez-le.",
            )
        factors = store.load(self.method.name, factor_tables(self.method))[0]
        self.files[workbook] = template(Wording(self.method, factors))
        return factors

    def filled(self, paths: Sequence[Path]) -> Factors:
        copied = sources(paths, self.folder)
        surveyed = survey(self.root, self.project, copied)
        if not surveyed.farms:
            raise GlaneError(
                "Nothing was written: these files hold no farm of the project.",
                fr="Ces fichiers ne mentionnent aucune exploitation du projet.",
            )
        self._settle(surveyed, [name for name in surveyed.left_out if name not in [each.name for each in copied]])
        self.started.notes += [
            f"Left out, as neither a table, a declaration nor records: {each}" for each in surveyed.left_out
        ]
        for each in copied:
            if not each.present and each.name not in surveyed.left_out:
                self.others |= {self.folder / name: path.read_bytes() for name, path in each.parts.items()}
        self._draft(surveyed)
        return surveyed.factors

    def _settle(self, surveyed: Survey, zipped: list[str]) -> None:
        """The text of glane.toml. `zipped` are the files of zips that must be ignored."""
        name, start = self.method.name, self.start or self.project.settings.start
        if self.started.undated:
            fitting = (
                arable.start(surveyed.farms, surveyed.factors)
                if name == "arable"
                else livestock.start(name, surveyed.farms)
            )
            if fitting:
                start, self.started.undated = fitting[0], False
                self.started.notes.append(f"The start is set to {start}, so that {fitting[1]}. Check it in glane.toml.")
        if self.is_new:
            self.config = new_config(self.method, self.project.id, start, zipped)
            self.project = open_workspace(self.root, self.config).project(self.project.id)
        elif zipped:
            raise GlaneError(
                f"Nothing was written. Add these to `ignore` in glane.toml, as no data: {', '.join(zipped)}.",
                fr="Cliquez d’abord sur « Ne pas lire » en face des fichiers illisibles.",
            )
        elif start != self.project.settings.start:
            self.started.notes.append(f"The start stays {self.project.settings.start}, as glane.toml says.")
        if surveyed.records or (self.is_new and name == "arable"):
            self.config = with_corrections(self.root, self.config, self.project, surveyed.records)

    def _draft(self, surveyed: Survey) -> None:
        wording = Wording(self.method, surveyed.factors)
        names = file_names([each.farm_id for each in surveyed.farms], FOLDER)
        for farm in surveyed.farms:
            draft = (
                arable.ArableDrafter(self.project, surveyed, farm).fill()
                if self.method.name == "arable"
                else livestock.draft(self.project, farm)
            )
            span = "-".join(map(str, dict.fromkeys([*draft.years[:1], *draft.years[-1:]])))
            stem = f"{Path(names[farm.farm_id]).stem}{'_' * bool(span)}{span}"
            places = (self.folder / FOLDER / f"{stem}{f' ({number})' * (number > 1)}.xlsx" for number in count(1))
            path = next(each for each in places if not each.exists()) if any(draft.rows.values()) else None
            if path:
                self.files[path] = farm_template(wording, draft)
            self.started.notes += draft.cautions
            self.started.farms.append((farm, draft, path))

    def write(self, factors: Factors) -> Started:
        forecaster, own = self.method.forecaster, self.root / "factors" / self.project.id
        if forecaster and not (plans := self.root / "plans" / self.project.id).exists():
            self.files[plans / "plan.xlsx"] = plan_template(Wording(self.method, factors), forecaster)
        if not (own / FILE_NAME).exists():
            self.others[own / FILE_NAME] = own_values_template(factors)
        if self.is_new:
            self.files = {self.path: self.config.encode()} | self.files
        elif self.config != read_config(self.root):
            if not try_writing(self.path, self.config.encode()):
                raise GlaneError(f"Nothing was written: {self.path} needs an entry, and cannot be changed.")
            self.started.notes.append("glane.toml has one more entry, by which workbooks correct field records.")
        for path, data in (self.files | self.others).items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(data)
        self.started.written, self.started.others = list(self.files), list(self.others)
        return self.started


def write_start(
    root: Path, method_name: str, project: str | None, start: date | None, from_files: Sequence[Path] = ()
) -> Started:
    """In a workspace that already lists the project, only its workbooks and the copies of `from_files` are new."""
    method = get_method(method_name)
    if root.exists() and not root.is_dir():
        raise GlaneError(f"{root} is a file. Name a folder for the workspace.")
    if project is None and from_files and (root / "glane.toml").exists():
        fitting = [each.id for each in open_workspace(root).projects if each.method.name == method_name]
        project = fitting[0] if len(fitting) == 1 else None
    starter = _Starter(root, method, project or method_name, start)
    return starter.write(starter.filled(from_files) if from_files else starter.blank())
