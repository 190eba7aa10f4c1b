"""An arable farm's draft: a row per parcel and campaign, with what the method cannot do without left to type."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from _glane.contracts import french
from _glane.contracts.factors import Factors
from _glane.contracts.findings import gather
from _glane.flows.reports.workbooks.draft import Cells, Draft, Row
from _glane.flows.reports.workbooks.prefill.rows import Drafter, filled_cells, nearest_year
from _glane.flows.reports.workbooks.prefill.survey import Farm, Survey
from _glane.flows.workspace.projects import Project
from _glane.transforms.arable import pac, periods, scope, species, yields
from _glane.transforms.arable.fuel import OFF_ROAD_DIESEL
from _glane.transforms.units import PER_CENT

_MINERAL, _ORGANIC = _APPLICATIONS = ("mineral_applications", "organic_applications")
_DOSES = ("dose_kg_ha", "dose_n_kg_ha", "dose_l_ha", "dose_t_ha", "dose_m3_ha")
# What describes a product, and so holds from one year to the next.
_PRODUCT = ("product", "typed_product", "n_pct", "p2o5_pct", "k2o_pct", "density_kg_l", "supplier_product")
# Tables that a farm goes on filling each year once it has begun.
_YEARLY = ("enterprises", "operations", "irrigation", "farm_drying", "farm_storage", "collector_deliveries")
_SPARE = ("systems", "rotations", "farm_years", "liming", "enterprises", "operations", "irrigation")
_SYSTEMS = {False: "conventionnel", True: "bio"}
_ADVICE = (
    "Apports : une ligne par passage. Ajoutez celles qui manquent, fumure de fond et produits organiques compris.",
    "Pour une parcelle sans aucun apport, supprimez sa ligne d’apport et confirmez cette absence dans « Cultures ».",
    "Ajoutez dans « Cultures » chaque couvert et chaque dérobée, et indiquez les pailles exportées et l’irrigation.",
    "Si les cultures d’un système ne sont pas toutes présentes chaque année, donnez leur fréquence dans « Rotations ».",
    "Sans analyse de sol ni météo, celles du département servent, avec un rabais.",
    "Dans « Exploitations », répondez à « Autres financements » : sans réponse, le rabais d’additionnalité s’applique.",
)


def start(farms: Sequence[Farm], factors: Factors) -> tuple[date, str] | None:
    """The first campaigns of the files are the reference, and the project opens with the next."""
    if not (years := sorted({year for farm in farms for year in farm.years})):
        return None
    last = min(years[-1], years[0] + int(factors["reference_years"]) - 1)
    first = last - int(factors["reference_years"]) + 1
    return date(last, periods.OPENING_MONTH, 1), f"the harvests of {first} to {last} are the reference"


class ArableDrafter(Drafter):
    def __init__(self, project: Project, survey: Survey, farm: Farm) -> None:
        super().__init__(project.method, farm)
        self.factors, self.records, self.remarks = survey.factors, survey.records, survey.remarks
        listed = self.frames["farms"].head(1)
        listed = listed if listed.height else listed.clear(1).with_columns(farm_id=pl.lit(farm.farm_id))
        self.described = periods.dated({"farms": listed}, self.factors, project.settings).row(0, named=True)
        self.organic_systems = set(self.frames["systems"].filter("organic_farming")["system_id"])
        self.parcels = self._parcels()

    def _parcels(self) -> list[Cells]:
        """The rows of `crops`, and the declared parcels of the years that have none, with what their crop needs."""
        typed = scope.arable_only(self.frames, self.factors)[0]["crops"].drop_nulls(["year", "role"])
        declared = pac.declared_parcels(self.frames["pac_parcels"], self.factors).filter("arable")
        declared = declared.sort("year", pl.col("block", "parcel").str.zfill(9)).select(
            "farm_id", "year", "crop_code", "crop_label", "declared_crop", "declared_ha", "approximate",
            parcel_id="declared_id", role=pl.lit("main"),
        )  # fmt: skip
        fresh = declared.join(self.frames["crops"], on="year", how="anti", maintain_order="left").with_columns(
            crop="declared_crop", area_ha="declared_ha"
        )
        typed = typed.join(declared, on=["farm_id", "year", "parcel_id", "role"], how="left", maintain_order="left")
        rows = pl.concat([typed, fresh], how="diagonal").with_row_index("position")
        named = rows.select(
            "position", "farm_id", "role", "file", "sheet", "line", crop=pl.coalesce("crop", "declared_crop")
        )
        named = species.named(species.read(named.drop_nulls("crop"), self.factors)[0], self.factors)[0]
        known = species.catalogue(self.factors).drop("role", "crop")
        rows = rows.join(named.select("position", "species", name="crop"), on="position", how="left")
        rows = rows.join(known, on="species", how="left").sort("position")
        moisture = pl.coalesce("moisture_pct", "usual_moisture_pct", 0)
        rows = rows.with_columns(dry_t_ha=pl.col("yield_t_ha") * (1 - moisture / PER_CENT))
        weighed = rows.drop_nulls("species").with_columns(crop="name", line=pl.col("position").cast(pl.Int32))
        faults = gather(yields.impossible(weighed, species.catalogue(self.factors)))
        return rows.with_columns(impossible=pl.col("position").is_in(faults["line"].to_list())).to_dicts()

    def fill(self) -> Draft:
        draft, declared_years = self.draft, {each["year"] for each in self.parcels}
        self.describe_farm({"reference": "specific"}, ("fuel_method",))
        self.complete_files(but=("crops",))
        years = sorted(set(draft.years) - {each["year"] for each in self.farm.drafted["crops"]})
        parcels = [each for each in self.parcels if each["year"] in years]
        self._warn_of_doubles()
        self._systems(parcels)
        for parcel in parcels:
            if parcel["file"] and parcel["file"] not in self.records:
                self._typed_crop(parcel)
            else:
                self._crop(parcel)
            if parcel["role"] == "main" and parcel["parcel_id"] and self._is_own(parcel["year"]):
                self._applications(parcel)
        for year in (each for each in years if each in declared_years and self._is_own(each)):
            self._fuel(year)
            for name in _YEARLY:
                self.carry(name, year)
        if not draft.rows:
            return draft
        for name in ("crops", *_APPLICATIONS):
            draft.rows.setdefault(name, [])
        draft.spare, draft.advice = _SPARE, [*_ADVICE]
        if any(each["file"] in self.records for each in parcels):
            draft.advice.append("Une valeur corrigée dans « Cultures » l’emporte sur celle du logiciel parcellaire.")
        if not (self.described["department"] or self.farm.facts.get("department")):
            draft.advice.append(
                "Indiquez le département dans « Exploitations » : à défaut, des moyennes nationales servent."
            )
        if self.described["reference"] != "generic":
            reference = range(self.described["reference_start"], self.described["reference_end"] + 1)
            draft.lacking = [year for year in reference if year not in declared_years]
        if draft.lacking:
            lacking = ", ".join(map(str, draft.lacking))
            draft.advice.insert(
                0, f"Récoltes qui manquent à la référence : {lacking}. Ajoutez leurs lignes, ou envoyez leurs fichiers."
            )
        return draft

    def _warn_of_doubles(self) -> None:
        """Records that come after a workbook seldom name the parcels as it does."""
        for year in self.draft.years:
            main = (each for each in self.parcels if each["year"] == year and each["role"] == "main")
            recorded = {each["file"] in self.records for each in main}
            if len(recorded) > 1:
                self.draft.cautions.append(
                    f"Farm {self.farm.farm_id} has both field records and other rows of crops for {year}. They all "
                    "count: delete the typed parcels and applications that the records also give."
                )

    def _is_own(self, year: int) -> bool:
        """Whether the farm's own practices count in that year, rather than regional ones."""
        return bool(year > self.described["reference_end"] or self.described["reference"] in (None, "specific"))

    def _is_organic(self, parcel: Cells) -> bool:
        declared = (parcel["year"], parcel["parcel_id"]) in self.farm.organic
        return declared or parcel["system_id"] in self.organic_systems

    def _systems(self, parcels: list[Cells]) -> None:
        """Gives each parcel its system: the one that it has in the nearest year, else the only one that fits."""
        systems = self.frames["systems"].select("system_id", "organic_farming").rows()
        if not systems:
            for parcel in sorted(parcels, key=lambda each: (each["year"], each["role"] != "main")):
                earlier = (each["system_id"] for each in parcels if each["parcel_id"] == parcel["parcel_id"])
                if parcel["system_id"] is None:
                    parcel["placed"] = parcel["system_id"] = next(
                        filter(None, earlier), _SYSTEMS[self._is_organic(parcel)]
                    )
            for name in dict.fromkeys(each["system_id"] for each in parcels):
                organic = all(self._is_organic(each) for each in parcels if each["system_id"] == name)
                self.add("systems", {"system_id": name, "organic_farming": organic or None})
            return
        for parcel in (each for each in parcels if each["system_id"] is None):
            same = {
                each["year"]: each["system_id"]
                for each in self.parcels
                if each["parcel_id"] == parcel["parcel_id"] and each["system_id"]
            }
            fitting = [
                name for name, organic in systems if len(systems) == 1 or bool(organic) == self._is_organic(parcel)
            ]
            parcel["placed"] = parcel["system_id"] = (
                same.get(parcel["year"])
                or same.get(nearest_year(same, parcel["year"]))
                or (fitting[0] if len(fitting) == 1 else None)
            )

    def _wanted(self, parcel: Cells) -> list[str]:
        """The columns of its row that no default covers."""
        main, own, declared = parcel["role"] == "main", self._is_own(parcel["year"]), parcel["declared_ha"]
        unweighed = parcel["residue_table"] == "cover_crops" or parcel["ley"] or parcel["highest_t_dm_ha"] == 0
        exported = any(each["residues_exported"] for each in self._alike(parcel) if each["year"] < parcel["year"])
        wanted = {
            "system_id": True,
            "crop": parcel["name"] is None,
            "area_ha": main and declared is None and parcel["parcel_id"],
            "yield_t_ha": own and parcel["role"] != "cover" and not unweighed,
            "residues_exported": own and exported,
        }
        return [name for name, needed in wanted.items() if needed]

    def _typed_crop(self, parcel: Cells) -> None:
        """Completes a row of the user's own table, which need not name the only system."""
        typed = parcel | {"system_id": None} if "placed" in parcel else parcel
        self.show("crops", typed)
        if self.frames["systems"].height + len(self.draft.rows.get("systems", ())) > 1:
            self.complete("crops", typed, self._wanted(parcel), {"system_id": parcel["system_id"]})
        else:
            self.complete("crops", typed, set(self._wanted(parcel)) - {"system_id"})

    def _crop(self, parcel: Cells) -> None:
        row = self.add("crops", parcel, self._wanted(parcel))
        if parcel["crop"] and parcel["species"] is None and parcel["role"] != "cover":
            row.ask("crop", f"Le fichier indique « {parcel['crop']} », qui ne désigne pas une culture de la liste.")
        elif parcel["crop_code"] and (parcel["approximate"] or not parcel["name"]):
            row.notes["crop"] = f"Déclarée en {parcel['crop_code']} ({parcel['crop_label']})." + (
                " Faute de facteurs propres, une culture voisine en tient lieu." if parcel["name"] else ""
            )
        if parcel["impossible"] and self._is_own(parcel["year"]):
            told = (
                f"Le fichier indique {french.number(round(parcel['yield_t_ha'], 1), None)} t/ha, ce qui est impossible."
            )
            row.ask("yield_t_ha", f"{told} S’il s’agit de quintaux, divisez par 10.")
        self._relay(row, parcel)
        self._remind(row, parcel)

    def _relay(self, row: Row, parcel: Cells) -> None:
        """What the records' reader says of a crop. A typed value would answer it, so none is written."""
        for name in self.tables["crops"].dtypes:
            if remark := self.remarks.get((parcel["file"], parcel["line"], name)):
                row.notes[name] = remark["message_fr"]
                if remark["severity"] == "error":
                    row.ask(name)
                elif parcel["role"] == "main" and row.cells.pop(name, None) is not None:
                    row.elsewhere.add(name)
                    self.show("crops", parcel)

    def _alike(self, parcel: Cells) -> list[Cells]:
        """The rows of the same crop, in any year."""
        return [
            each
            for each in self.parcels
            if parcel["name"] and (each["name"], each["role"]) == (parcel["name"], parcel["role"])
        ]

    def _model(self, parcel: Cells) -> Cells | None:
        """The same crop in the nearest year, farmed the same way: on this parcel, else on the largest."""
        alike = [
            each for each in self._alike(parcel) if each["file"] and self._is_organic(each) == self._is_organic(parcel)
        ]
        year = nearest_year((each["year"] for each in alike), parcel["year"])
        rows = (each for each in alike if each["year"] == year)
        return max(
            rows, key=lambda each: (each["parcel_id"] == parcel["parcel_id"], each["area_ha"] or 0), default=None
        )

    def _remind(self, row: Row, parcel: Cells) -> None:
        if model := self._model(parcel):
            for name, unit in (("yield_t_ha", "t/ha"), ("irrigation_mm", "mm")):
                if model[name] and name not in row.cells:
                    row.notes.setdefault(
                        name, f"Pour mémoire, en {model['year']} : {french.number(model[name], None)} {unit}."
                    )

    def _applied(self, name: str, parcel: Cells) -> list[Cells]:
        return self.frames[name].filter(year=parcel["year"], parcel_id=parcel["parcel_id"] or "").to_dicts()

    def _applications(self, parcel: Cells) -> None:
        """The products that its crop last had, with no dose; else one blank row, if it is usually fertilised."""
        if parcel["unfertilised"] or any(self._applied(name, parcel) for name in _APPLICATIONS):
            return
        key, model = {"year": parcel["year"], "parcel_id": parcel["parcel_id"]}, self._model(parcel)
        usual = [(name, row) for name in _APPLICATIONS for row in self._applied(name, model)] if model else []
        for name, last in usual:
            cells = filled_cells(self.tables[name], last)
            row = self.again(name, last, key, cells.keys() & _PRODUCT, cells.keys() & _DOSES)
            row.notes["parcel_id"] = f"Culture : {parcel['name']}."
        alike = [each for each in self._alike(parcel) if each["year"] == parcel["year"]]
        fed_ha = sum(each["area_ha"] or 0 for each in alike if self._applied(_MINERAL, each))
        habit = fed_ha > 0 and 2 * fed_ha >= sum(each["area_ha"] or 0 for each in alike)
        if (
            not usual
            and (parcel["usually_fertilised"] or habit or not parcel["name"])
            and not self.described["unfertilised"]
        ):
            row = self.add(_ORGANIC if self._is_organic(parcel) else _MINERAL, key)
            row.notes["parcel_id"] = f"Culture : {parcel['name'] or 'à préciser'}."

    def _fuel(self, year: int) -> None:
        method = self.described["fuel_method"]
        if method != "C" and not self.carry("fuel", year):
            self.add("fuel", {"year": year, "fuel": OFF_ROAD_DIESEL})
        if (name := {"B": "enterprises", "C": "operations"}.get(method)) and self.frames[name].is_empty():
            self.add(name, {"year": year})
