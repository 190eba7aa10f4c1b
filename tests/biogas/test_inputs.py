"""Files in German, and units that slip."""

import pytest

from _glane.transforms import get_method
from tests.biogas.plants import BASELINE, plant
from tests.dairy.herds import together
from tests.harness import Transformed, compute


def test_a_plant_may_be_written_in_german():
    """The made-up plant of `plants`, with its solids in g/kg and its register in kg."""
    files = {
        "Anlagen": "Anlage;Stationäre Fackel\nA;ja\n",
        "Hofdünger 2021": "Anlage;Jahr;Lieferant;Tierkategorie;Menge (Tonnen);oTS (g/kg);Gelieferter Anteil (%);MCF;"
        "Mittleres Lagervolumen;Entnommenes Volumen (m³)\nA;2021;S1;Mastschweine;10000;50;80;10;0;10000\n",
        "Waagjournal": "Anlage;Datum;Lieferant;Herkunft;Netto (kg);Distanz hin und zurück (km)\n"
        + "".join(f"A;15. {month} 2021;S1;Hofdünger;2000000;10\n" for month in ("Januar", "März", "Juli", "Dezember")),
        "Jahresbilanzen": "Anlage;Jahr;Methanproduktion;Option Transport;Option Gasverluste;Option Gärgut;"
        "Gemessene Emissionen BHKW;Abgefackeltes Biogas\nA;2021;100000;2;3;3;1;0,5\n",
    }
    result = compute("biogas", files)
    assert (result.term("A", "baseline"), result.table("findings").height) == (pytest.approx(BASELINE), 0)


def test_no_german_header_names_two_columns_of_a_table():
    for table in get_method("biogas").tables:
        aliases = [alias for each in table.fields for alias in each.aliases]
        assert len(aliases) == len(set(aliases))


def test_what_a_slip_of_unit_makes_impossible_is_an_error():
    small = {"manure_t": 80, "removed_volume_m3": 80}
    slips = {
        "volatile_solids_pct": {"manure": {"volatile_solids_pct": 50}},
        "manure_t": {"manure": small | {"manure_t": 80_000}, "trip": {"tonnes": 16}},
        "supplier_id": {"manure": small, "trip": {"tonnes": 16_000}},
        "engine_measured_t_ch4": {"year": {"methane_produced_m3": 100}},
    }
    litres = plant("litres", manure=small | {"removed_volume_m3": 80_000}, trip={"tonnes": 16})
    result = Transformed("biogas", together(litres, *(plant(name, **cells) for name, cells in slips.items())))
    errors = result.table("findings", severity="error").select("farm_id", "field").rows()
    assert sorted(errors) == sorted([("litres", "manure_t"), *zip(slips, slips, strict=True)])
