"""A GTE as exports word it, with no mapping."""

import pytest
from pytest import approx

from _glane.contracts.pig.gte import GTE
from _glane.flows.ingest.headers import Vocabulary
from _glane.flows.workspace.file_rules import FileRule
from tests.harness import TONNES_ONLY
from tests.pig.farms import by_gte, change, compute, keeping, last, year

HEADERS = {
    "year": ["Fin période", "Date fin de période"],
    "sows": ["Nombre de truies présentes", "Nb truies prés.", "Nombre moyen de truies présentes"],
    "pigs_per_sow_year": ["Porcs produits / truie présente / an", "Nb de porcs produits/truie/an"],
    "live_weight_kg_per_sow_year": ["Kg vifs produits / truie présente / an"],
    "feed_kg_per_sow_year": ["Consommation aliment / truie présente / an (kg)", "Conso. aliment/truie/an"],
    "weaned_per_sow_year": ["Sevrés / truie présente / an"],
    "weaning_weight_kg": ["Poids moyen d'entrée PS (kg)", "Poids entrée post-sevrage", "Poids moyen au sevrage"],
    "post_weaning_exit_weight_kg": ["Poids moyen de sortie PS (kg)", "PS - poids de sortie"],
    "grower_weight_kg": ["Poids moyen d'entrée engraissement (kg)", "Pds entrée Engr."],
    "slaughter_weight_kg": ["Poids moyen de sortie engraissement (kg)", "Poids sortie Engr."],
    "post_weaning_losses_pct": ["Taux de pertes et saisies PS (%)", "Pertes PS (%)", "Tx pertes PS"],
    "fattening_losses_pct": ["Taux de pertes et saisies engraissement (%)", "% pertes Engr."],
    "post_weaning_gain_g_per_day": ["GMQ technique 8-30 (g)", "GMQ PS (g/j)"],
    "fattening_gain_g_per_day": ["GMQ technique 30-115 (g)", "GMQ Engr."],
    "fattening_conversion": ["IC technique Engr.", "Indice de consommation technique 30-115 kg"],
    "pigs_sold": ["Nombre de porcs charcutiers vendus", "Nb charcutiers vendus"],
    "piglets_sold": ["Nombre de porcelets vendus"],
    "piglets_bought": ["Nombre de porcelets achetés", "Nb porcelets achetés"],
    "weaners_sold": ["Nb porcelets vendus au sevrage"],
    "growers_sold": ["Porcelets vendus sortie PS"],
    "sows_culled": ["Nombre de réformes", "Nb de truies réformées"],
    "gilts_bought": ["Nombre de cochettes achetées"],
    # Each looks like a column, and is another thing.
    None: ["Taux de réforme", "Nombre de pertes PS", "Poids de sortie", "Achat cochettes", "Électricité", "Sevrés"],
}


def exported(stage, **cells):
    """A row with no stage, the dates of its period, and a price."""
    tables = change(year(stage), "gte", **cells)
    row = tables["gte"][0]
    del row["stage"]
    row |= {"Début période": f"01/01/{row['year']}", "Prix moyen aliment (€/t)": 318, "year": f"31/12/{row['year']}"}
    return tables


def selling(orientation, conversion, **cells):
    start, end = (keeping(year(at), orientation, feed_conversion=conversion, **cells) for at in ("start", "end"))
    return by_gte(end, start)


@pytest.fixture(scope="module")
def done():
    two_years = by_gte(exported("end"), exported("start"))
    two_years["gte"].append(two_years["gte"][0] | {"year": 2019})
    return compute(
        {
            "exported": by_gte(exported("end", electricity_kwh=118_500), exported("start")),
            "two_years": two_years,
            "breeder": selling("farrow_to_wean", 5.2, piglets_sold=6200),
            "grower": selling("farrow_to_grower", 2.8, piglets_sold=6000, post_weaning_exit_weight_kg=29),
            "weaner": selling("wean_to_finish", 2.55, pigs_sold=5819, piglets_bought=6217),
            "finisher": selling("finisher", 2.8, pigs_sold=5819, piglets_bought=6049),
            "exit_alone": by_gte(change(year(), "gte", grower_weight_kg=None, post_weaning_exit_weight_kg=31)),
            "sold": by_gte(change(year(), "gte", piglets_sold=100)),
            "bought": by_gte(change(year(), "gte", piglets_bought=100)),
            "differ": by_gte(change(year(), "gte", piglets_sold=100, growers_sold=60)),
        },
        **TONNES_ONLY,
    )


def test_each_header_names_its_own_column():
    vocabulary = Vocabulary(GTE, FileRule())
    expected = {header: name for name, headers in HEADERS.items() for header in headers}
    assert {each: (found := vocabulary.meaning(each)) and found.field.name for each in expected} == expected


def test_no_two_columns_share_a_wording_and_none_is_passed_over():
    vocabulary = Vocabulary(GTE, FileRule())
    for field in GTE.fields:
        for header in (field.label, *field.aliases):
            assert (vocabulary.meaning(f"Nb {header}").field, vocabulary.passes_over(header)) == (field, False)


def test_the_stage_follows_from_the_year_where_that_is_certain(done):
    # 100,000 kWh less at 0.0599 kg, for five years.
    assert (done.farm("exported")["gross_tco2e"], done.farm("exported")["provisional"]) == (approx(29.95), False)
    assert "unknown_column" not in done.warnings()
    assert done.errors(farm_id="two_years") >= {"missing_value"}


def test_piglets_go_to_the_stage_that_the_orientation_leaves(done):
    assert last(done, "herds", "breeder")["produced_kg"] == approx(6200 * 7 + 92 * 240)
    assert last(done, "herds", "grower")["produced_kg"] == approx(6000 * 29 + 92 * 240)
    bought = [last(done, "piglets", name) for name in ("weaner", "finisher")]
    assert [(row["kind"], row["bought"], row["weight_kg"]) for row in bought] == [
        ("weaners", 6217, 7),
        ("growers", 6049, 31),
    ]


def test_piglets_of_an_uncertain_stage_are_an_error(done):
    errors = [done.errors(farm_id=name) for name in ("sold", "bought", "differ")]
    assert errors == [{"ambiguous_piglets"}, {"ambiguous_piglets"}, {"piglets_differ"}]


def test_the_weight_on_leaving_post_weaning_stands_for_that_on_entering_fattening(done):
    assert done.farm("exit_alone")["gross_tco2e"] == approx(0, abs=1e-9)
