"""The first sheet: the result beside glane's, and how to read the others."""

from collections.abc import Iterator, Sequence
from math import fsum

from _glane.contracts import french, outputs
from _glane.flows.reports.calculation import formulas
from _glane.flows.reports.calculation.grid import Cell, Column, Sheet, reference
from _glane.flows.reports.calculation.layout import GREEN, HEADER, LOOKS, TITLE, TONNES_FORMAT, lines
from _glane.flows.reports.calculation.steps import Steps
from _glane.flows.reports.calculation.tonnes import Tonnes, derive, number
from _glane.flows.reports.checks import OUTCOMES
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Stored
from _glane.flows.reports.workbook import as_shown
from _glane.flows.workspace.xlsx import WRAPPED, Worksheet

_WIDTHS = (54, 22, 22, 22)
_STATUSES = {
    "credited": "Créditée.",
    "ineligible": "Inéligible : un critère n’est pas respecté (feuille « Éligibilité »). Le calcul est montré, "
    "mais il ne donne aucune tonne certifiable.",
    "waiting": "En attente : l’exploitation n’a encore aucune année de projet. Seule sa référence est calculée.",
    "rejected": "Rejetée : ses données contiennent une erreur (feuille « Constats »). Rien n’est calculé tant que "
    "celle-ci n’est pas corrigée.",
}
_POSTS = {
    **{"nh3_housing_kg": "Bâtiment", "nh3_storage_kg": "Stockage"},
    **{"nh3_spreading_own_kg": "Épandage sur terres en propre", "nh3_spreading_other_kg": "Épandage sur autres terres"},
    "nh3_kg": "Ammoniac émis",
}
_OLDER = (
    "Ce calcul a été enregistré par une version de glane qui ne gardait pas ses formules : les étapes ne contiennent "
    "que des valeurs figées. Relancez « glane run » pour obtenir un classeur qui se recalcule."
)
_READING = (
    "Les feuilles suivent le calcul : les données, avec leur fichier et leur ligne ; les facteurs, avec leur source ; "
    "puis une feuille par étape. Au-dessus de chaque colonne figurent sa référence dans la méthode et sa formule en "
    "toutes lettres, où [F] désigne la colonne F.",
    "Modifiez une case jaune : tout se recalcule, et l’écart avec glane s’affiche ci-dessus. Pour remonter d’un "
    "chiffre à ses données, utilisez « Repérer les antécédents ».",
    "Une case vide n’est jamais comptée pour zéro : ce qui en dépend reste vide, sauf si une valeur par défaut la "
    "remplace. Dans les formules, « oui » vaut 1 et « non » vaut 0.",
    "Le classeur refait le calcul, non les contrôles. Il ne suit ni une ligne ajoutée, ni une case vide que l’on "
    "remplit, ni un seuil franchi qui changerait un cas, un rabais ou l’éligibilité. Pour cela, corrigez les "
    "fichiers et relancez glane. Ne triez pas les lignes.",
)
_LEGEND = {
    "followed": ("Donnée ou facteur modifiable", "Les formules suivent sa modification."),
    "partly followed": ("Donnée ou facteur suivi en partie", "Il sert aussi à une valeur figée, qui ne bougera pas."),
    "formula": ("Formule", "Transcrite de l’équation même que glane exécute."),
    "fixed": ("Valeur figée", "Aucune formule ne la donne. La raison figure en tête de colonne."),
    "not followed": (
        "Nom, date, option ou donnée hors formule",
        "Sa modification n’est pas suivie : un autre nom de culture, par exemple, ne change pas les facteurs retenus.",
    ),
}


class Summary:
    """`names` has the cells that the workbook names."""

    def __init__(self, stored: Stored, farm_id: str, steps: Steps) -> None:
        self.stored, self.farm_id, self.steps, self.farm = stored, farm_id, steps, stored.farm(farm_id)
        self.facts = list(self._facts())
        self.sheet = Sheet("Résultat", top=len(self.facts) + 3)
        self.labels = self.sheet.add(f"Résultat ({french.TONNES})" if stored.credits else "Ammoniac (kg NH₃)")
        self.amounts, self.by_glane = self.sheet.add("Dans ce classeur"), self.sheet.add("Selon glane")
        self.names: dict[str, Cell] = {}
        self._strong: set[int] = set()

    def _facts(self) -> Iterator[tuple[str, str]]:
        stored, farm, contents = self.stored, self.farm, contents_of(self.stored)
        yield contents.noun.capitalize(), " · ".join(filter(None, [self.farm_id, farm["name"]]))
        yield "Projet", stored.name
        yield "Méthode", contents.title
        made = f"{stored.run.run_id}, du {french.day(stored.today)}, par glane {stored.manifest['glane_version']}"
        yield "Calcul", made
        if stored.credits or farm["status"] == "rejected":
            yield "Statut", _STATUSES[farm["status"]] + (" Résultat provisoire." if farm["provisional"] else "")
        if farm["computed_by"] != "glane":
            yield "Outil", f"Des résultats viennent de {farm['computed_by']} : ils sont repris ici comme des données."
        if scope := " ".join(filter(None, [contents.caveat, stored.trail["notice"]])):
            yield "Portée", scope
        if doubted := farm.get("in_doubt_tco2e"):
            yield "En doute", f"{french.tonnes(doubted)} du résultat restent à justifier : voir le rapport."
        if any(step.is_older for step in self.steps.tables.values()):
            yield "Attention", _OLDER
        elif fixed := self.steps.fixed_amounts():
            names = french.listed([f"« {each.label} » ({each.sheet.name})" for each in fixed])
            yield "Valeurs figées", f"{names}. Les données en bleu ne sont donc suivies qu’en partie."

    def _line(self, label: str, value: float, by_glane: float | None, *, strong: bool = False) -> Cell:
        row = len(self.labels.cells)
        self.labels.put(row, label, "label")
        self._strong |= {row} if strong else set()
        if by_glane is not None:
            self.by_glane.put(row, by_glane, "label")
        return self.amounts.put(row, value)

    def _sum(self, label: str, cells: Sequence[Cell], by_glane: float | None, *, strong: bool = False) -> Cell:
        return self.steps.totals.write(self._line(label, fsum(map(number, cells)), by_glane, strong=strong), cells)

    def add_tonnes(self, tonnes: Tonnes, verdicts: Column) -> None:
        stored, status, certifiable = self.stored, self.farm["status"], self.farm["certifiable_tco2e"]
        if status in ("rejected", "waiting") and not tonnes.gross:
            cell = self._line("Réduction certifiable", certifiable, certifiable, strong=True)
            cell.role, self.names["certifiable_tco2e"] = "fixed", cell
            return
        labels, kept = stored.labels("terms"), stored.of(self.farm_id, outputs.REBATES.name)
        terms = [self._sum(labels[name], cells, fsum(map(number, cells))) for name, cells in tonnes.gross.items()]
        gross = self._sum("Réduction brute", terms, self.farm["gross_tco2e"], strong=True)
        rebates = []
        for name, cells in tonnes.rebates.items():
            taken = fsum(row["tco2e"] for row in kept if row["rebate"] == name) if status == "credited" else None
            rebates.append(self._sum(f"Rabais : {stored.labels('rebates')[name]}", cells, taken))
        taken_in_all = self._sum("Total des rabais", rebates, self.farm["rebates_tco2e"] if kept else None, strong=True)
        net = self._line(
            "Gain net, certifiable s’il est positif et éligible", number(gross) - number(taken_in_all), None
        )
        derive(net, ["-", ["name", "gross"], ["name", "rebates"]], gross=gross, rebates=taken_in_all)
        cell = self.names["certifiable_tco2e"] = self._line(
            "Réduction certifiable", certifiable, certifiable, strong=True
        )
        if status == "waiting":
            cell.role = "fixed"
            return
        derive(cell, ["at_least", ["name", "net"], 0.0], net=net)
        if verdicts.cells:
            cell.formula = f"IF(COUNTIF({{1}},{formulas.literal(OUTCOMES['failed'])})>0,0,{cell.formula})"
            cell.reads = [*cell.reads, verdicts.cells]

    def add_ammonia(self) -> None:
        """For a method without credits. The name goes to the last year's."""
        step = self.steps.tables.get("emissions")
        for at, row in enumerate(step.rows if step else ()):
            if step and row["basis"] == "actual":
                for name, post in _POSTS.items():
                    if cell := step.cell(at, name):
                        line = self._line(f"{post}, {row['year']}", row[name], row[name], strong=name == "nh3_kg")
                        self.names["nh3_kg"] = line.copy(cell)

    def write(self, page: Worksheet, sheets: Sequence[Sheet]) -> None:
        page.hide_gridlines(2)
        page.set_portrait()
        page.set_tab_color(GREEN)
        for at, width in enumerate(_WIDTHS):
            page.set_column(at, at, width)
        page.put(0, 0, "Classeur de calcul", **TITLE | {"font_size": 18})
        for line, (label, text) in enumerate(self.facts, 1):
            page.put(line, 0, label, bold=True, valign="top")
            _paragraph(page, line, 1, text)
        line = self._write_result(page) + 1
        page.put(line, 0, "Comment lire ce classeur", **TITLE)
        for at, text in enumerate(_READING, line + 1):
            _paragraph(page, at, 0, text)
        line += len(_READING) + 2
        for at, (key, (label, text)) in enumerate(_LEGEND.items(), line):
            page.put(at, 0, label, **LOOKS[key], border=1, border_color="#D9D9D9", valign="top")
            _paragraph(page, at, 1, text, indent=1, align="left")
        line += len(_LEGEND) + 1
        page.put(line, 0, "Feuilles", **TITLE)
        link = page.book.style(font_color="#0033CC", underline=1, valign="top")
        for at, sheet in enumerate(sheets, line + 1):
            page.write_url(at, 0, f"internal:'{sheet.name}'!A1", link, sheet.name)
            page.put(at, 1, sheet.note if sheet.name[0].isdigit() else sheet.title)

    def _write_result(self, page: Worksheet) -> int:
        """Returns the first free line."""
        top, digits = self.sheet.top, 2 if self.stored.credits else 0
        by_glane = {cell.row: cell for cell in self.by_glane.cells}
        headings = (self.labels.label, self.amounts.label, self.by_glane.label, "Écart")
        for at, heading in enumerate(headings if self.labels.cells else ()):
            page.put(top - 1, at, heading, **HEADER, align="right" if at else "left")
        for label, cell in zip(self.labels.cells, self.amounts.cells, strict=True):
            line, is_result = top + cell.row, cell in self.names.values()
            look = {"bold": cell.row in self._strong, "top": int(cell.row in self._strong), "valign": "vcenter"}
            look |= {"bg_color": "#DCEBE2", "font_size": 12} if is_result else {}
            page.put(line, 0, label.value, **look, text_wrap=True)
            page.set_row(line, 2 + 16 * lines([str(label.value)], [1.15 * _WIDTHS[0]]))
            look["num_format"] = TONNES_FORMAT if digits else "#,##0"
            style, value = page.book.style(**look | LOOKS[cell.role]), as_shown(number(cell), digits)
            if cell.formula:
                page.write_formula(line, 1, cell.written(), style, value)
            else:
                page.write_number(line, 1, value, style)
            if stated := by_glane.get(cell.row):
                page.put(line, 2, as_shown(number(stated), digits), **look)
                ours, theirs = (reference([each], self.sheet) for each in (cell, stated))
                gap = f'IF(ISNUMBER({ours}),ROUND({ours}-{theirs},{digits}),"donnée manquante")'
                signed = {"num_format": "[Red]+{0};[Red]-{0};{0}".format(look["num_format"]), "align": "right"}
                difference = round(number(cell) - number(stated), digits) or 0
                page.write_formula(line, 3, gap, page.book.style(**look | signed), difference)
            else:
                for at in (2, 3):
                    page.put(line, at, None, **look)
        return top + len(self.labels.cells)


def _paragraph(page: Worksheet, line: int, first: int, text: str, **look: int | str) -> None:
    text = french.spaced(text)
    page.merge_range(line, first, line, len(_WIDTHS) - 1, "", page.book.style(**WRAPPED))
    page.put(line, first, text, **WRAPPED, **look)
    page.set_row(line, 3 + 15 * lines([text], [1.1 * sum(_WIDTHS[first:])]))
