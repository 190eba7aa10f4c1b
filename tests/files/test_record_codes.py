"""What the codes of field records decide, and what comes twice. Codes are AgroEDI's; parcels have 10 ha."""

import pytest

from _glane.contracts.arable.applications import MINERAL_APPLICATIONS
from _glane.contracts.names import fold
from _glane.contracts.validation import validate
from _glane.flows.ingest import records
from _glane.flows.ingest.declarations import Holder
from _glane.transforms.arable import species
from tests.files import records as made
from tests.files.records import applied, daplos, edaplos, harvested, holding, line, mineral, operation, read
from tests.harness import compute

COMBINED, ENSILED = harvested(1, "75"), harvested(2, "150", work="SEJ")
TWICE = (harvested(1, "45", day="20210720"), harvested(2, "45", day="20210727"))


def several(*holdings, rules="", **files):
    """One file, with a parcel of its own for each holding: 0, 1, 2..."""
    lines = [[text.replace("0001  12", f"0001{at:4}") for text in each] for at, each in enumerate(holdings)]
    return read(daplos(*lines), rules, **files)


def errors(result):
    """The code of each error, with the parcel on whose lines it is."""
    starts = result.frames["crops"].select("line", "parcel_id").rows()
    return [(code, max(each for each in starts if each[0] <= at)[1]) for code, at in result.errors("code", "line")]


def test_the_qualifier_the_use_and_the_harvest_decide_the_crop():
    cases = [
        (holding(species="ZDS", qualifier="ZLP", use="ZLS"), "Pomme de terre fécule"),
        (holding(species="ZDS", use="ZLR"), "Pomme de terre"),
        (holding(species="ZCS", use="ZLD"), "Maïs grain"),
        (holding(ENSILED, species="ZCS", use="ZLD"), "Maïs fourrage"),
        (holding(COMBINED, species="ZCS", use="ZLF"), "Maïs grain"),
        (holding(COMBINED, species="ZCS", use="ZLE"), "Maïs semence"),
        (holding(ENSILED), "Blé (plante entière)"),
        (holding(COMBINED, use="ZLF"), "Blé tendre d'hiver"),
        (holding(species="ZDO", qualifier="ZMP"), "Pois de conserve"),
        (holding(species="ZDU", qualifier="ZLU"), "Prairie temporaire"),
        # Nothing decides these, so they get a name that no table has.
        (holding(species="ZCS"), "Maïs (ZCS)"),
        (holding(COMBINED, ENSILED, species="ZCS", use="ZLD"), "Maïs (ZCS)"),
        (holding(species="ZDU"), "Prairie (ZDU)"),
        (holding(species="ZDH", season=""), "Orge (ZDH)"),
    ]
    result = several(*(each for each, _ in cases))
    assert result.column("crops", "crop") == [name for _, name in cases]
    assert "stand_in_crop" not in result.found()
    _, (unknown,) = species.named(result.frames["crops"], result.factors)
    assert sorted(unknown["value"]) == ["Maïs (ZCS)", "Maïs (ZCS)", "Orge (ZDH)", "Prairie (ZDU)"]


def test_every_crop_of_the_codes_has_factors_or_is_not_arable():
    factors = read(daplos(holding())).factors
    named = factors.table("agroedi_crops").drop_nulls("crop").select("role", "crop", "label").rows()
    other = factors.spellings("other_land_uses")
    unknown = {
        (crop, label) for role, crop, label in named if fold(crop) not in species.spellings(factors, role) | other
    }
    # Rice and the like keep their label, under which a user may give them factors.
    assert {crop for crop, label in unknown if crop != label} == set()


def test_an_undecided_crop_is_answered_by_a_row_or_a_value_and_a_stand_in_is_told():
    maize, grain, sainfoin = holding(species="ZCS"), holding(species="ZCS", use="ZLD"), holding(species="ZEC")
    own = "farm_id,year,parcel_id,role,crop\nF,2021,0,main,Maïs fourrage\nF,2021,3,main,Trèfle\n"
    result = several(maize, grain, sainfoin, sainfoin, crops=own)
    crops = result.frames["crops"].sort("parcel_id")["crop"].to_list()
    assert (crops, result.errors()) == (["Maïs fourrage", "Maïs grain", "Luzerne", "Trèfle"], [])
    assert result.found("value", code="stand_in_crop") == ["Luzerne"]
    mapped = several(maize, grain, rules='values.crop."Maïs (ZCS)" = "Maïs fourrage"')
    assert mapped.column("crops", "crop") == ["Maïs fourrage", "Maïs grain"]


def test_land_that_is_not_arable_is_named_and_raises_no_error():
    faulty = (
        applied(1, "Maison", "3", "DOS"),
        applied(2, "Chaux", "8", kind="ZKE"),
        applied(3, "Urée", "1", status=""),
    )
    result = several(
        holding(*faulty, species="ZMO"),
        holding(*TWICE, species="G21"),
        holding(*faulty, species="ZDU", qualifier="ZLT"),
    )
    assert result.frames["crops"].select("crop", "area_ha").rows() == [
        ("Vigne", 10),
        ("Verger", 10),
        ("Prairie permanente", 10),
    ]
    assert (result.errors(), mineral(result)) == ([], [])


def test_the_fate_of_residues():
    straw, baling = harvested(2, "30", kind="ZJI"), operation(2, work="SFE")[1:]
    result = several(
        *(holding(COMBINED, residues=code) for code in ("ZLJ", "ZHI", "ZSD", "ZLK", "", "XXX")),
        holding(COMBINED, straw, residues="ZHI"),
        holding(COMBINED, baling),
    )
    assert result.column("crops", "residues_exported") == [True, False, False, True, None, None, True, True]
    assert errors(result) == [("unknown_residue_code", "5")]
    assert result.found("value", code="residues_burnt") == ["ZLK"]


def test_a_unit_per_hectare_is_not_divided_by_the_area():
    result = read(
        daplos(
            holding(
                applied(1, "Urée", "200", "ZKL"),
                applied(2, "Solution azotée", "100", "ZKK"),
                applied(3, "Lisier de porc", "30", "ZHL", kind="ZJB"),
            )
        )
    )
    assert result.frames["mineral_applications"].select("dose_kg_ha", "dose_l_ha").rows() == [(200, None), (None, 100)]
    assert result.column("organic_applications", "dose_m3_ha") == [30]


@pytest.mark.parametrize(
    ("rules", "yields", "asked"),
    [
        ("", [None, None, 9, 9], ["0", "1"]),
        ('doubles = "drop"', [4.5, None, 9, 9], ["1"]),
        ('doubles = "keep"', [9, 9.5, 9, 9], []),
    ],
)
def test_a_parcel_that_is_harvested_twice(rules, yields, asked):
    halves = (harvested(1, "45", area="5"), harvested(2, "45", area="5"))
    cuts = (harvested(1, "45", work="SER", day="20210520"), harvested(2, "45", work="SER", day="20210720"))
    unequal = (TWICE[0], harvested(2, "50"))
    result = several(holding(*TWICE), holding(*unequal), holding(*halves), holding(*cuts, species="ZCQ"), rules=rules)
    assert result.column("crops", "yield_t_ha") == yields  # 45 t on 10 ha are 4.5 t/ha.
    assert errors(result) == [("harvest_twice", parcel) for parcel in asked]


def test_a_typed_yield_answers_a_double_harvest():
    result = read(daplos(holding(*TWICE)), crops="farm_id,year,parcel_id,role,yield_t_ha\nF,2021,12,main,4.5\n")
    assert (result.column("crops", "yield_t_ha"), result.errors()) == ([4.5], [])


@pytest.mark.parametrize(
    ("rules", "count", "asked"),
    [("", 2, [("operation_twice", "0")]), ('doubles = "drop"', 1, []), ('doubles = "keep"', 2, [])],
)
def test_a_spreading_that_comes_twice(rules, count, asked):
    first = applied(1, "Urée", "1.6")
    later, halves = applied(2, "Urée", "1.6", day="20210408"), [applied(at, "Urée", "1", area="5") for at in (1, 2)]
    result = several(holding(first, applied(2, "Urée", "1.6")), holding(first, later), holding(*halves), rules=rules)
    assert result.column("mineral_applications", "parcel_id") == ["0"] * count + ["1", "1", "2", "2"]
    assert errors(result) == asked


def test_an_operation_exported_twice_is_a_double_even_on_part_of_the_parcel():
    spread, cut = applied(1, "Urée", "1", area="4"), harvested(1, "30", area="4")
    result = several(holding(spread, spread), holding(cut, cut))
    assert sorted(errors(result)) == [("harvest_twice", "1"), ("operation_twice", "0")]


def test_what_is_left_out_or_out_of_its_campaign_is_told():
    result = read(
        daplos(
            holding(
                applied(1, "Urée", "1.6", day="20180310"),
                applied(2, "Urée", "0.8", action="2"),  # Deleted.
                applied(3, "Oligo maison", "12", "LTR"),  # 1.5 L/ha.
            )
        )
    )
    assert mineral(result) == [("Urée", 200, 8, None)]
    assert set(result.found()) == {"records_without_covers", "planned_operations", "trace_input"}
    found = validate(MINERAL_APPLICATIONS, result.frames["mineral_applications"])
    assert [each["code"].item() for each in found] == ["date_outside_campaign"]


def test_the_farms_of_a_file_are_told_with_no_workspace():
    organic = holding([line("PE", 2, "0001  122021ZGP")], pacage=made.OTHER)
    assert records.holders(daplos(holding(), organic)) == [
        Holder(made.MEMBER, None, "28", (2021,), frozenset()),
        Holder(made.OTHER, None, "28", (2021,), frozenset([(2021, "12")])),
    ]
    assert records.holders(edaplos()) == [Holder(None, made.SIRET, None, (2021,), frozenset())]


def test_a_whole_farm_is_computed_from_its_records_unless_they_hold_quintals():
    def parcel(pacage, name, year, *operations, **codes):
        lines = holding(*operations, pacage=pacage, **codes)
        return [text.replace("0001  122021", f"0001{name:4}{year}") for text in lines]

    years, holdings = range(2018, 2023), []
    for year in years:
        urea = applied(1, "Urée", "3", area="10", day=f"{year}0310")
        holdings += [
            parcel(made.MEMBER, "B", year, urea, harvested(2, "75")),
            parcel(made.MEMBER, "L", year, harvested(1, "60", work="SER"), species="ZDU", qualifier="ZLU"),
            parcel(made.MEMBER, "V", year, applied(1, "Maison", "1"), species="ZMO"),
            parcel(made.MEMBER, "G", year, species="ZDU", qualifier="ZLT"),
            # Rapeseed at 30 "tonnes" a hectare, under the code of a plain harvest.
            parcel(made.OTHER, "C", year, urea, harvested(2, "300", work="SER"), species="ZBE"),
        ]
    farms = [{"farm_id": each} for each in (made.MEMBER, made.OTHER)]
    tables = {
        "farms": [each | {"department": "28", "reference": "specific", "fuel_method": "A"} for each in farms],
        "systems": [each | {"system_id": "S"} for each in farms],
        "fuel": [each | {"year": year, "fuel": "GNR", "litres": 900} for each in farms for year in years],
        "r.dap": daplos(*holdings),
    }
    result = compute("arable", tables, "start = 2020-09-01", doubts=False, calendar=False)
    assert (result.errors(farm_id=made.MEMBER), result.errors(farm_id=made.OTHER)) == (set(), {"yield_in_quintals"})
    plots = result.table("plots", farm_id=made.MEMBER, year=2022).select("crop", "area_ha")
    assert sorted(plots.rows()) == [("Blé d'hiver", 10), ("Prairie temporaire", 10)]
    assert "out_of_scope" in result.warnings(farm_id=made.MEMBER)
