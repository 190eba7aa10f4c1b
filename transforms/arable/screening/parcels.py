"""The arable parcels of each farm's last campaigns, from its declarations and field records, as rows of `crops`."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import warning
from _glane.contracts.tables import Frames
from _glane.transforms.arable import miscanthus, pac, scope, species
from _glane.transforms.arable.checks import AREA_MARGIN, Checked
from _glane.transforms.arable.frames import FARM_YEAR, IS_MAIN, PARCEL_YEAR
from _glane.transforms.joins import anti_join, left_join, semi_join

ORGANIC_SYSTEM, CONVENTIONAL_SYSTEM = "bio", "conventionnel"
IS_LAST = pl.col("year") == pl.col("year").max().over("farm_id")
# The commonest crop of a species of field records that nothing decides, by the name that their reader gives it.
_COMMONEST = {
    "Maïs (ZCS)": "Maïs grain",
    "Orge (ZDH)": "Orge d'hiver",
    "Betterave (ZAP)": "Betterave sucrière",
    "Lin (ZCL)": "Lin oléagineux",
    "Haricot (ZCA)": "Haricot vert",
}
# A name that ends in a species' code is an arable crop, unless that species may be permanent grass or anything else.
_CODED = r"\S \(\w{3}\)$"
_VAGUE = r"\((ZDU|ZOJ|J05|J07|J10)\)$"
_ANY_COVER = "Autre couvert"
_AREA, _CROP = pl.col("area_ha"), pl.col("crop")

TAKEN_AS = warning(
    "default_crop",
    "{given} is computed as {crop}: {area_ha:.2f} ha in {year}.",
    "« {given} » est calculé comme « {crop} » : {area_ha:.2f} ha en {year}.",
)
NOT_COMPUTED = warning(
    "left_out",
    "{given} is arable, but glane has no averages for it. It is left out of the tonnes: {area_ha:.2f} ha in {year}.",
    "« {given} » est une terre arable pour laquelle glane n’a pas de moyennes. Les tonnes ne la comptent pas : "
    "{area_ha:.2f} ha en {year}.",
)
UNKNOWN_CROP = warning(
    "left_out",
    "{given} names no known crop. It is left out of the area and the tonnes: {area_ha:.2f} ha in {year}.",
    "« {given} » ne désigne aucune culture connue. Ni la surface ni les tonnes ne le comptent : {area_ha:.2f} ha en "
    "{year}.",
)
NO_AREA = warning(
    "left_out",
    "Parcels with no usable area or outline are left out: {count} in {year}.",
    "Les parcelles sans surface ni contour utilisable sont écartées : {count} en {year}.",
)
NOT_ARABLE = warning(
    "out_of_scope",
    "Land that is not arable is left out: {area_ha:.2f} ha in {year} ({given}).",
    "Les surfaces hors grandes cultures sont écartées : {area_ha:.2f} ha en {year} ({given}).",
)
PARTIAL_CAMPAIGN = warning(
    "left_out",
    "The records of {year} cover only {area_ha:.2f} ha, under half of another campaign's, and are left out.",
    "Les enregistrements de {year} ne couvrent que {area_ha:.2f} ha, moins de la moitié d’une autre campagne : ils "
    "sont écartés.",
)
UNRECORDED = warning(
    "default_parcels",
    "The declaration has {area_ha:.2f} ha more than the field records. They are added, with average practices.",
    "La déclaration PAC compte {area_ha:.2f} ha de plus que les enregistrements. Ils sont ajoutés, avec des pratiques "
    "moyennes.",
)
ALL_ORGANIC = warning(
    "default_farming",
    "The declared arable land is all organic, and so the recorded parcels are taken to be.",
    "Toutes les terres arables déclarées sont en bio : les parcelles enregistrées sont supposées l’être.",
)


def parcels(frames: Frames, factors: Factors) -> Checked:
    """Field records come first, and are `recorded`. A declaration beside them only adds the area that they lack.

    A main crop has no `crop` if it is arable and cannot be computed.
    """
    declared, declared_findings = _declared(_recent(frames["pac_parcels"], factors), factors)
    whole, campaign_findings = _whole_campaigns(frames["crops"])
    recorded, recorded_findings = _recorded({**frames, "crops": _recent(whole, factors)}, factors)
    last = semi_join(declared.filter(IS_LAST), recorded, ["farm_id"])
    organic = last.filter(pl.col("organic").fill_null(False).all().over("farm_id")).select("farm_id").unique()
    recorded = recorded.with_columns(organic=pl.col("organic") | pl.col("farm_id").is_in(organic["farm_id"].implode()))
    added = _unrecorded(last, recorded)
    rows = pl.concat([recorded, added, anti_join(declared, recorded, ["farm_id"])], how="diagonal")
    system = pl.when("organic").then(pl.lit(ORGANIC_SYSTEM)).otherwise(pl.lit(CONVENTIONAL_SYSTEM))
    return rows.with_columns(pl.col("recorded").fill_null(False), system_id=system).drop("organic", "given"), [
        *declared_findings,
        campaign_findings,
        *recorded_findings,
        ALL_ORGANIC.at(organic),
        UNRECORDED.at(added.filter(IS_LAST).group_by("farm_id").agg(_AREA.sum())),
        NOT_COMPUTED.at(_by_name(rows.filter(IS_MAIN, _CROP.is_null()))),
    ]


def _whole_campaigns(recorded: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """An export may hold a few parcels of the next campaign, whose area would pass for the farm's."""
    campaigns = recorded.filter(IS_MAIN).group_by(FARM_YEAR).agg(_AREA.sum())
    partial = campaigns.filter(_AREA.max().over("farm_id") / 2 > _AREA)
    return anti_join(recorded, partial, FARM_YEAR), PARTIAL_CAMPAIGN.at(partial)


def _recent(rows: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    return rows.filter(pl.col("year") > pl.col("year").max().over("farm_id") - factors["reference_years"])


def _by_name(rows: pl.DataFrame) -> pl.DataFrame:
    """Each farm's names, with their area in the last year that has them."""
    areas = rows.group_by(*FARM_YEAR, "given", "crop").agg(_AREA.sum()).sort("year")
    return areas.unique(["farm_id", "given", "crop"], keep="last").sort("given")


def _measured(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    usable = ((_AREA > 0) & _AREA.is_finite()).fill_null(False) | ~IS_MAIN
    return rows.filter(usable), NO_AREA.at(rows.filter(~usable).group_by(FARM_YEAR).agg(count=pl.len()))


def _not_arable(rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Those of `others` that are of the last year of `rows`."""
    last = semi_join(others, rows.filter(IS_LAST), FARM_YEAR)
    short = pl.col("given").str.replace(r" [(-].*", "")
    return NOT_ARABLE.at(last.group_by(FARM_YEAR).agg(_AREA.sum(), short.unique().sort()))


def _declared(declarations: pl.DataFrame, factors: Factors) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """A code whose precision is blank or unknown takes its usual one."""
    # Each row is a parcel of its own, even if its number is missing or repeated.
    numbered = declarations.with_columns(block=pl.lit("0"), parcel=pl.int_range(pl.len()).cast(pl.String))
    usual = pac.declared_parcels(numbered.with_columns(crop_precision=pl.lit("001")), factors)
    rows = left_join(pac.declared_parcels(numbered, factors), usual.select("parcel", usual="declared_crop"), "parcel")
    crop = pl.coalesce("declared_crop", "usual")
    rows = left_join(rows, numbered.select("parcel", "organic"), "parcel").select(
        *(*FARM_YEAR, "organic"),
        arable=pl.col("arable").fill_null(False),
        parcel_id="declared_id",
        role=pl.lit("main"),
        given=pl.coalesce("crop_label", "crop_code", pl.lit("?")),
        crop=pl.when(crop != miscanthus.CROP).then(crop),
        area_ha="declared_ha",
        assumed=pl.col("approximate") | pl.col("declared_crop").is_null(),
    )
    rows, unmeasured = _measured(rows.sort("parcel_id"))
    return rows.filter("arable").drop("arable", "assumed"), [
        unmeasured,
        _not_arable(rows, rows.filter(~pl.col("arable"))),
        TAKEN_AS.at(_by_name(rows.filter("arable", "assumed").drop_nulls("crop"))),
    ]


def _recorded(frames: Frames, factors: Factors) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Under their crops' own names. A second main crop under one number is another parcel, with no applications."""
    rows = frames["crops"].drop_nulls("year").with_columns(pl.col("parcel_id").fill_null("?"))
    rows = rows.unique([*PARCEL_YEAR, "role", "crop", "area_ha"], keep="first", maintain_order=True)
    rank = pl.int_range(pl.len()).over(*PARCEL_YEAR, "role")
    second = pl.when(IS_MAIN, rank > 0).then(pl.format("{} ({})", "parcel_id", rank))
    rows = rows.with_columns(parcel_id=pl.coalesce(second, "parcel_id"), given=_CROP.fill_null("?"), recorded=True)
    rows, unmeasured = _measured(rows)
    empty = {name: frame.clear() for name, frame in frames.items()}
    arable = scope.arable_only({**empty, "crops": rows}, factors)[0]["crops"]
    others = anti_join(rows.filter(IS_MAIN), arable, PARCEL_YEAR)

    arable, name_findings = species.read(arable.with_columns(_CROP.replace(_COMMONEST).fill_null("?")), factors)
    arable = species.named(arable, factors)[0].with_columns(pl.col("role", "crop").cast(pl.String))
    unknown = pl.col("species").is_null() & ~pl.col("mixture").fill_null(False)
    of_species = pl.col("given").str.contains(_CODED) & ~pl.col("given").str.contains(_VAGUE)
    main = arable.filter(IS_MAIN, ~unknown | of_species)
    # A mixture is read again by the transforms. A cover of no known species is still a cover.
    cover = pl.when(pl.col("role") == "cover").then(pl.lit(_ANY_COVER))
    crop = pl.when("mixture").then("given").when(unknown).then(cover).when(_CROP != miscanthus.CROP).then(_CROP)
    kept = semi_join(arable, main, PARCEL_YEAR).with_columns(crop=crop).filter(IS_MAIN | _CROP.is_not_null())
    assumed = kept.filter(unknown | pl.col("given").is_in(list(_COMMONEST))).drop_nulls("crop")
    return kept.select(rows.columns), [
        *(*name_findings, unmeasured, _not_arable(rows, others)),
        TAKEN_AS.at(_by_name(assumed)),
        UNKNOWN_CROP.at(_by_name(arable.filter(unknown, (IS_MAIN & ~of_species) | (pl.col("role") == "catch")))),
    ]


def _unrecorded(declared: pl.DataFrame, recorded: pl.DataFrame) -> pl.DataFrame:
    """For each year of records, the declared area that they lack, shared among the crops that they have less of."""
    main = recorded.filter(IS_MAIN)
    years = main.group_by(FARM_YEAR).agg(recorded_ha=_AREA.sum())
    rows = declared.drop("year").join(years, on="farm_id")
    grown = main.group_by(*FARM_YEAR, "crop").agg(grown_ha=_AREA.sum())
    lacking = _AREA * (1 - pl.col("grown_ha").fill_null(0) / _AREA.sum().over(*FARM_YEAR, "crop")).clip(0)
    whole, recorded_ha = _AREA.sum().over(FARM_YEAR), pl.col("recorded_ha")
    rows = (
        left_join(rows, grown, [*FARM_YEAR, "crop"])
        .with_columns(lacking=lacking)
        .filter(whole > recorded_ha * AREA_MARGIN)
    )
    shares = pl.col("lacking") / pl.col("lacking").sum().over(FARM_YEAR)
    rows = rows.with_columns(area_ha=shares * (whole - recorded_ha), parcel_id="PAC " + pl.col("parcel_id"))
    return rows.filter(_AREA > 0).select(declared.columns)
