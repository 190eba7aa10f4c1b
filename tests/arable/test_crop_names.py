"""Crops as advisers type them."""

import polars as pl
import pytest

from _glane import factors
from _glane.transforms.arable import METHOD, species
from tests.arable.farms import PROJECT, WHEAT, plain, steady
from tests.arable.shared import SHIPPED_FACTORS

SHIPPED, _ = factors.load(METHOD.name, METHOD.factor_tables)
project = SHIPPED_FACTORS.part("crop_names")


def reading(role, typed):
    rows = pl.DataFrame({"farm_id": ["F"], "role": role, "crop": typed, "file": "f", "sheet": "s", "line": 2})
    rows, findings = species.read(rows, SHIPPED)
    return rows["crop"].item(), pl.concat(findings)["code"].to_list()


@pytest.mark.parametrize(
    ("role", "typed", "crop"),
    [
        ("main", "Blé tendre d'hiver (Chevignon)", WHEAT),
        ("main", "BLE TENDRE HIVER CHEVIGNON", WHEAT),
        ("main", "Blé tendre de printemps (Lennox)", "Blé de printemps"),
        ("main", "Blé d'hiver (dur)", "Blé dur"),
        ("main", "Orge de printemps brassicole", "Orge de printemps"),
        ("main", "Orge brassicole d'hiver 6 rangs", "Orge d'hiver"),
        ("main", "Maïs grain irrigué", "Maïs grain"),
        ("main", "Maïs irrigué (ensilage)", "Maïs fourrage"),
        ("main", "Maïs semences irrigué", "Maïs semence"),
        ("main", "Pommes de terre (fécule, Amyla)", "Pomme de terre fécule"),
        ("main", "Colza Architect", "Colza d'hiver"),
        ("main", "Tournesol oléique bio", "Tournesol"),
        ("main", "Pois chiche (Twist)", "Pois chiche"),
        ("main", "Lentille verte", "Lentille"),
        ("main", "Triticale + pois", "Triticale"),
        ("main", "Lupin de printemps", "Lupin"),
        ("main", "Triticale-pois", "Triticale"),
        ("main", "Blé de force", WHEAT),
        ("main", "Luzerne 2e année", "Luzerne"),
        ("main", "Trèfle incarnat", "Trèfle"),
        ("main", "Dactyle", "Prairie temporaire"),
        *(("main", name, "Mélange Graminées-Légumineuses") for name in ("Luzerne + dactyle", "RGA + trèfle blanc")),
        ("catch", "CIVE seigle", "Seigle (plante entière)"),
        ("catch", "RGI dérobé", "Ray-grass d'Italie (plante entière)"),
        *(("catch", name, "Sorgho") for name in ("Sorgho", "Sorgho dérobé")),
        ("catch", "Sarrasin dérobé", "Sarrasin (grains)"),
        # Neither takes the row of its grain, whose stalks stay on the field.
        *(("catch", name, "Mélange d'espèces (plante entière)") for name in ("Sorgho fourrager", "Tournesol CIVE")),
        *(("cover", name, "Mélange d'espèces") for name in ("Couvert d'été", "Mélange Maison 30")),
        ("catch", "Seigle (Turbogreen)", "Seigle (plante entière)"),
        ("catch", "RGI + trèfle incarnat", "Mélange d'espèces (plante entière)"),
        ("cover", "Avoine + vesce + phacélie", "Avoine + Phacélie + Vesce commune"),
        ("cover", "moutarde/radis", "Moutarde + Radis"),
        ("cover", "Mélange avoine rude-trèfle d'Alexandrie", "Avoine rude + Trèfle Alexandrie"),
        ("cover", "Couvert (seigle 60 %, féverole 40 %)", "Féverole + Seigle"),
        ("cover", "Phacélie et lin", "Mélange d'espèces + Phacélie"),
        ("cover", "Moutarde blanche anti-nématodes", "Moutarde blanche"),
        ("cover", "CIPAN", "Mélange d'espèces"),
    ],
)
def test_a_name_is_read_with_a_warning(role, typed, crop):
    assert reading(role, typed) == (crop, ["crop_read_as"])


@pytest.mark.parametrize(
    ("role", "typed"),
    [
        *(("main", f"Blé tendre d'hiver ({rest})") for rest in ("semence", "ensilage", "immature")),
        *(("main", f"Maïs {rest}") for rest in ("doux", "Doux", "grain semence", "grain (ensilage)", "(ZCS)", "waxy")),
        *(("main", name) for name in ("Orge brassicole", "Sorgho fourrager", "Betterave rouge", "Triticale pois")),
        *(("main", name) for name in ("Luzerne porte-graine", "Pomme de terre (plants)", "Petit épeautre", "?")),
        *(("main", name) for name in ("Triticale + pois (ensilage)", "Blé + plantain", "Orge + luzerne")),
        *(("main", name) for name in ("Fétuque semence", "Dactyle (prairie permanente)")),
        *(("cover", name) for name in ("Pas de couvert", "Seigle ensilé", "Facélie", "Produit X + produit Y")),
    ],
)
def test_what_may_be_another_crop_is_not_guessed(role, typed):
    assert reading(role, typed) == (typed, [])


@pytest.mark.parametrize(("role", "typed"), [("catch", "Sorgho grain"), ("main", "Sorgho"), ("cover", "Sorgho")])
def test_a_sorghum_whose_harvest_is_plain_has_no_warning(role, typed):
    assert reading(role, typed) == ("Sorgho", [])


def covered(*names, **cells):
    farm = steady().simulated()
    for name in names:
        farm.cover(PROJECT, crop=name, **cells)
    return farm


def weighed(farm):
    """2,000 g/m2 at 10 % is 2 t/ha."""
    for plot in range(3):
        sample = {"parcel_id": "P", "plot": plot, "plot_m2": 1, "fresh_g": 2000, "dry_matter_pct": 10}
        farm.add("cover_samples", PROJECT, crop="radis et moutarde", **sample)
    return farm


MIXED, BY_SPECIES = project(covered("moutarde/radis")), project(covered("Moutarde", "Radis", yield_t_ha=1))
WEIGHED = project(weighed(covered("moutarde/radis", yield_t_ha=None)))
VARIETY = project(plain().set("crops", {"year": PROJECT}, crop="Blé tendre d'hiver (Chevignon)"))
UNKNOWN = project(
    plain().set("crops", {"year": 2022}, crop="Maïs doux").set("crops", {"year": 2023}, crop="Blé (semence)")
)


@pytest.mark.parametrize("farm", [MIXED, WEIGHED])
def test_a_mixture_counts_as_equal_parts_of_its_species(farm):
    for term in ("soil_carbon", "fertilisation"):
        assert project.result().term(farm, term) == pytest.approx(project.result().term(BY_SPECIES, term))


@pytest.mark.parametrize(("farm", "typed"), [(MIXED, "moutarde/radis"), (VARIETY, "Blé tendre d'hiver (Chevignon)")])
def test_the_typed_name_is_kept_and_told_once(farm, typed):
    assert set(project.result().table("plots", farm_id=farm)["typed_crop"]) == {None, typed}
    told = project.result().table("findings", farm_id=farm, code="crop_read_as")
    assert told.select("field", "value").rows() == [("crop", typed)]


def test_each_unknown_name_has_its_finding():
    told = project.result().table("findings", farm_id=UNKNOWN, severity="error").select("code", "field", "value")
    assert sorted(told.rows()) == [("unknown_name", "crop", name) for name in ("Blé (semence)", "Maïs doux")]
