"""Made-up farms. The plain one grows 100 ha of wheat, and cuts its ammonium nitrate from 500 to 400 kg/ha."""

from collections import defaultdict
from copy import copy
from functools import cache

from tests.harness import compute

SETTINGS = "start = 2020-09-01"
REFERENCE, PROJECT = range(2018, 2021), range(2021, 2026)
YEARS = (*REFERENCE, *PROJECT)
WHEAT, NITRATE = "Blé d'hiver", "Ammonitrate 33,5"
SOURCES = dict.fromkeys(("weather_source", "carbon_source", "soil_source", "organic_source"), "measured") | {
    "biomass_source": "coupled"
}
# The soil and weather of INRAE's reference run c02.
SOIL = {"initial_t_c_ha": 50, "clay_g_kg": 200, "caco3_g_kg": 5, "ph": 7.2, "cn_ratio": 9.5}
WEATHER = {"temperature_c": 11, "rain_mm": 630, "pet_mm": 720}

# kg CO2e of a kg of N2O-N.
N2O = 44 / 28 * 265
# kg CO2e of a kg of N from residues, manure or the soil: direct emissions and leaching.
ORGANIC_N = (0.006 + 0.24 * 0.011) * N2O
# The same from ammonium nitrate, with its volatilisation and its making.
NITRATE_N = (0.016 + 0.029 * 0.01 + 0.24 * 0.011) * N2O + 3.97
# tCO2e that the plain farm gains in a year: 100 kg/ha less, at 33.5 %, on 100 ha.
YEARLY_GAIN = 100 * 0.335 * NITRATE_N * 100 / 1000
GAIN = 5 * YEARLY_GAIN


def _matches(row, where):
    return all(
        row.get(name) in wanted if isinstance(wanted, range | tuple) else row.get(name) == wanted
        for name, wanted in where.items()
    )


class Farm:
    """Rows by table. Each method changes them and returns the farm."""

    def __init__(self, **declared):
        self.tables = defaultdict(list)
        self.add("farms", **{"reference": "specific", "fuel_method": "A", "other_aid": "no"} | declared)

    def add(self, table, years=(None,), **cells):
        self.tables[table] += [cells | ({"year": year} if year else {}) for year in years]
        return self

    def set(self, table, where=None, **cells):
        rows = [row for row in self.tables[table] if _matches(row, where or {})]
        assert rows, (table, where)
        for row in rows:
            row.update(cells)
        return self

    def drop(self, *tables, **where):
        for table in tables or list(self.tables):
            self.tables[table] = [row for row in self.tables[table] if not _matches(row, where)]
        return self

    def system(self, name, **cells):
        """With supplied stocks that stay at 50 t C/ha in both scenarios."""
        stocks = dict.fromkeys(("initial_t_c_ha", "reference_final_t_c_ha", "project_final_t_c_ha"), 50)
        self.add("systems", system_id=name, **SOURCES | cells)
        return self.add("soil_stocks", system_id=name, model="AMG", **stocks)

    def crop(self, years, parcel="P", system="S", **cells):
        usual = {"role": "main", "crop": WHEAT, "area_ha": 100, "yield_t_ha": 8, "moisture_pct": 15}
        return self.add(
            "crops", years, parcel_id=parcel, system_id=system, **usual | {"residues_exported": "no"} | cells
        )

    def cover(self, years, **cells):
        usual = {"role": "cover", "crop": "Moutarde blanche", "yield_t_ha": 2, "area_ha": None, "moisture_pct": None}
        return self.crop(years, **usual | cells)

    def mineral(self, years, dose, parcel="P", **cells):
        return self.add(
            "mineral_applications", years, parcel_id=parcel, dose_kg_ha=dose, **{"product": NITRATE} | cells
        )

    def organic(self, years, dose, parcel="P", **cells):
        usual = {"product": "Fumier de bovin"}
        return self.add("organic_applications", years, parcel_id=parcel, dose_t_ha=dose, **usual | cells)

    def parcel(self, name, system="S", area=100, years=YEARS, doses=(500, 400)):
        self.crop(years, name, system, area_ha=area)
        self.mineral([year for year in years if year < PROJECT.start], doses[0], name)
        return self.mineral([year for year in years if year >= PROJECT.start], doses[1], name)

    def simulated(self, **cells):
        """With glane's AMG in the place of supplied stocks."""
        return self.drop("soil_stocks").set("systems", **SOIL | WEATHER | cells)


def plain(years=YEARS, doses=(500, 400), **declared):
    farm = Farm(**declared).system("S").parcel("P", years=years, doses=doses)
    return farm.add("fuel", years, fuel="GNR", litres=10000)


def steady(**declared):
    """The same practices in both periods."""
    return plain(doses=(500, 500), **declared)


def tool(farm=None, last_campaign=None, **terms):
    """A certified tool's results. With no farm, they are all that there is."""
    farm = farm or Farm()
    for term, tonnes in terms.items():
        farm.add("tool_results", tool="Outil fictif 1.0", term=term, gross_tco2e=tonnes, last_campaign=last_campaign)
    return farm


def tables(farms):
    merged = defaultdict(list)
    for name, farm in farms.items():
        for table, rows in farm.tables.items():
            merged[table] += [{"farm_id": name} | row for row in rows]
    return {table: rows for table, rows in merged.items() if rows}


def made_up(*rows):
    """Rows of a user's factor table."""
    return [row | {"source": "Made up"} for row in rows]


class Project:
    """Farms that are computed together, once, when a test first asks. A name stands for each."""

    def __init__(self, settings=SETTINGS, factors=None, files=None, **options):
        self.farms, self.factors, self.prefix = {}, {} if factors is None else factors, "F"
        self.result = cache(
            lambda: compute("arable", tables(self.farms) | (files or {}), settings, self.factors, **options)
        )

    def __call__(self, farm, name=None):
        assert not self.result.cache_info().currsize, "declare farms before the tests run"
        name = name or f"{self.prefix}{sum(each.startswith(self.prefix) for each in self.farms)}"
        self.farms[name] = farm
        return name

    def part(self, prefix, factors=None):
        """A module's share of a project. Its farms' names start with `prefix`, and its factors join the others'."""
        for table, rows in (factors or {}).items():
            self.factors.setdefault(table, []).extend(rows)
        part = copy(self)
        part.prefix = f"{prefix}-"
        return part

    def cases(self, *cases):
        """Arguments for `parametrize`, from tuples that start with a farm."""
        return [(self(farm), *rest) for farm, *rest in cases]

    def rebates(self, name):
        rows = self.result().table("rebates", farm_id=name)
        return dict(rows.select("rebate", "tco2e").rows())

    def found(self, name):
        """The codes of a farm's errors and of its warnings."""
        return self.result().errors(farm_id=name), self.result().warnings(farm_id=name)
