"""The crop tables as one: a row per role and crop, with every parameter that the equations need."""

import polars as pl

from _glane.contracts.codes import coded
from _glane.contracts.correspondences import UNKNOWN_NAME
from _glane.contracts.factors import Factors
from _glane.contracts.findings import warning
from _glane.contracts.names import fold, nearest
from _glane.transforms.arable import crop_names
from _glane.transforms.arable.caching import cached_per_factors, table_by
from _glane.transforms.arable.checks import Checked, once_per
from _glane.transforms.arable.frames import respelled
from _glane.transforms.joins import PairKeys, first_match, left_join

_TABLES = {"main": "crops", "catch": "catch_crops", "cover": "cover_crops"}
ROLES = pl.Enum(list(_TABLES))

READ_AS = warning(
    "crop_read_as",
    "This is read as {crop} ({count} row(s)), the rest being taken for a variety, an outlet or a remark. If it is "
    "another crop, give that crop's name.",
    "Ce nom est lu comme « {crop} » ({count} ligne(s)), le reste étant pris pour une variété, un débouché ou une "
    "remarque. S’il s’agit d’une autre culture, indiquez son nom.",
)
READ_AS_MIXTURE = warning(
    "crop_read_as",
    "This is read as a mixture of {crop} ({count} row(s)), with the same biomass of each. For other shares, give a row "
    "per species.",
    "Ce nom est lu comme un mélange de « {crop} » ({count} ligne(s)), à parts égales de biomasse. Pour d’autres "
    "proportions, saisissez une ligne par espèce.",
)
READ_AS_DOMINANT = warning(
    "crop_read_as",
    "An association counts as its dominant crop, with the total yield. This is read as {crop} ({count} row(s)). Name "
    "the dominant crop first, or write Méteil if it is cut whole.",
    "Une association compte comme sa culture majoritaire, avec le rendement cumulé. Ce nom est lu comme « {crop} » "
    "({count} ligne(s)). Nommez la culture majoritaire en premier, ou écrivez « Méteil » si la plante entière est "
    "récoltée.",
)
READ_AS_GRAIN = warning(
    "crop_read_as",
    "This catch crop is read as {crop} harvested for its grain ({count} row(s)), whose stalks count as residues. If it "
    "is cut whole, add CIVE or fourrager to its name, or its residues are overstated. If not, add grain.",
    "Cette dérobée est lue comme « {crop} » récolté en grains ({count} ligne(s)), dont les tiges comptent comme "
    "résidus. Si la plante entière est récoltée, ajoutez « CIVE » ou « fourrager » à son nom, sans quoi ses résidus "
    "sont surestimés. Sinon, ajoutez « grain ».",
)
_READINGS = {"qualified": READ_AS, "mixture": READ_AS_MIXTURE, "association": READ_AS_DOMINANT, "grain": READ_AS_GRAIN}
# Joins the species of a mixture, until `unmixed` gives each its row.
_AND = " + "


def profiles(factors: Factors) -> pl.DataFrame:
    return table_by(factors, "crop_profiles", "crop", "crops", "cover_crops")


@cached_per_factors
def spellings(factors: Factors, role: str) -> dict[str, str]:
    """Every accepted name of a role. A main crop may be a fallow, and a catch crop may be any main crop."""
    own = factors.spellings(_TABLES[role])
    if role == "main":
        fallows = set(profiles(factors).filter("fallow")["crop"])
        return {key: name for key, name in factors.spellings("cover_crops").items() if name in fallows} | own
    return factors.spellings("crops") | own if role == "catch" else own


@cached_per_factors
def catalogue(factors: Factors) -> pl.DataFrame:
    """`residue_table`, `amg_role`, `amg_crop` and `profile_crop` name the rows that each takes."""

    def of(role: str, table: str) -> pl.DataFrame:
        rows = factors.table(table).with_columns(role=pl.lit(role), residue_table=pl.lit(table))
        return rows.filter(pl.col("crop").is_in(list(spellings(factors, role).values())))

    parts = [*_TABLES.items(), ("main", "cover_crops"), ("catch", "crops")]
    species = pl.concat([of(*each) for each in parts], how="diagonal").unique(["role", "crop"], keep="first")
    amg = factors.table("amg_crops").with_columns(amg_crop="crop")
    amg = pl.concat(respelled(amg.filter(role=role), "crop", spellings(factors, role)) for role in _TABLES)
    amg = amg.unique(["role", "crop"], keep="last")
    described = pl.struct("role", "crop").is_in(amg.select(pl.struct("role", "crop")).to_series().implode())
    by_table = pl.col("residue_table").replace({table: role for role, table in _TABLES.items()})
    species = species.with_columns(amg_role=pl.when(described).then("role").otherwise(by_table))
    species = left_join(species, amg.rename({"role": "amg_role", "harvest_index": "amg_index"}), ["amg_role", "crop"])
    usual = table_by(factors, "crop_profiles", "crop", "crops", "cover_crops", written="profile_crop")
    usual = usual.rename({"moisture_pct": "usual_moisture_pct"})
    species = left_join(species, usual.drop("profile_crop").with_columns(role=pl.lit("main")), ["role", "crop"])
    species = left_join(species, usual.select("crop", "profile_crop"), "crop")
    # A catch crop has its own moisture, or else that of the main crop whose row it takes.
    of_main = pl.col("crop").replace_strict(usual["crop"], usual["usual_moisture_pct"], default=None)
    moisture = pl.coalesce("usual_moisture_pct", "moisture_pct", pl.when(residue_table="crops").then(of_main))
    species = species.with_columns(moisture).drop("moisture_pct").sort("role", "crop").with_row_index("species")
    species = species.with_columns(coded(species[name]) for name in ("amg_crop", "profile_crop"))
    return species.cast({"residue_table": pl.Enum(list(_TABLES.values())), "amg_role": ROLES}).rechunk()


def with_parameters(rows: pl.DataFrame, factors: Factors, *columns: str) -> pl.DataFrame:
    """Add columns of the catalogue to rows that are `named`."""
    return first_match(rows, catalogue(factors).select("species", *columns), "species")


@cached_per_factors
def _vocabulary(factors: Factors, *roles: str) -> crop_names.Vocabulary:
    return {crop_names.words(key): name for role in roles for key, name in spellings(factors, role).items()}


def _taken_for_grain(typed: str, crop: str, factors: Factors) -> bool:
    """Whether a catch crop that is often cut whole takes the row of its grain, though its name does not say so."""
    borrowed = fold(crop) not in factors.spellings("catch_crops")
    return borrowed and fold(f"{crop} fourrager") in spellings(factors, "cover") and "grain" not in fold(typed)


def _reading(role: str, typed: str, factors: Factors) -> tuple[str | None, str]:
    """The crop that a name stands for, unless that is not clear, and how it was read."""
    if listed := spellings(factors, role).get(fold(typed)):
        return listed, "grain" if role == "catch" and _taken_for_grain(typed, listed, factors) else "listed"
    if role == "cover":
        covers = crop_names.mixed(typed, _vocabulary(factors, "cover"))
        return _AND.join(covers) or None, "mixture" if len(covers) > 1 else "qualified"
    known, others = _vocabulary(factors, role), _vocabulary(factors, *_TABLES)
    if role == "catch":
        crop = crop_names.catch_crop(typed, known, others, _vocabulary(factors, "cover"))
        return crop, "grain" if crop and _taken_for_grain(typed, crop, factors) else "qualified"
    if crop := crop_names.qualified(typed, known, others) or crop_names.ley(typed, known):
        return crop, "qualified"
    return crop_names.associated(typed, known, others), "association"


def _names(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """Each `role` and `crop` once, and the position among them of each row's."""
    pairs = PairKeys(rows["role"].cast(ROLES).to_physical(), coded(rows["crop"]).to_physical())
    return rows["role", "crop"][pairs.first_rows()], pairs.own


def read(rows: pl.DataFrame, factors: Factors) -> Checked:
    """Typed rows under their crop's own name. Add `typed_crop` where that is another, and flag each `mixture`."""
    names, positions = _names(rows)
    readings = pl.DataFrame(
        [_reading(role, typed, factors) for role, typed in names.rows()],
        schema={"name": pl.String, "how": pl.String},
        orient="row",
    )
    name, typed, mixture = pl.col("name"), pl.col("crop").cast(pl.String), pl.col("how") == "mixture"
    otherwise = (name != typed) | mixture | (pl.col("how") == "grain")
    readings = readings.hstack(names).with_row_index("name_key").filter(otherwise)["name_key", "name", "how"]
    rows = left_join(rows.with_columns(name_key=positions), readings, "name_key").with_columns(
        crop=pl.coalesce(name, "crop") if readings.height else "crop",
        typed_crop=pl.when(name.is_not_null()).then(typed) if readings.height else name,
        mixture=mixture,
    )
    guessed = once_per(rows.filter(pl.col("how") != "listed"), "role", "typed_crop")
    return rows.drop("name_key", "name", "how"), [
        fault.at(guessed.filter(how=how), "typed_crop").with_columns(field=pl.lit("crop"))
        for how, fault in _READINGS.items()
    ]


def unmixed(plots: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """A row per species of each mixture, with their `species_count`. Every equation is linear in the area."""
    plots = plots.with_columns(species_count=pl.lit(1, pl.UInt32))
    if not plots["mixture"].any():
        return plots
    mixture, names = pl.col("mixture").fill_null(False), pl.col("crop").str.split(_AND)
    parts = plots.filter(mixture).with_columns(species_count=names.list.len(), crop=names).explode("crop")
    return pl.concat([plots.filter(~mixture), named(parts, factors)[0]])


def named(rows: pl.DataFrame, factors: Factors) -> Checked:
    """Rows with each crop's own name and `species`, and an error with the nearest names on those that have none.

    Their `role` becomes an Enum, since most steps filter on it.
    """
    known = {role: spellings(factors, role) for role in _TABLES}

    def entry(role: str, typed: str) -> tuple[str, str, str, str, str | None]:
        names = known[role]
        if fold(typed) in names:
            return role, typed, names[fold(typed)], _TABLES[role], None
        if role == "cover" and all(fold(each) in names for each in typed.split(_AND)):
            return role, typed, typed, _TABLES[role], None
        near = dict.fromkeys(names[each] for each in nearest(typed, names, count=4, cutoff=0))
        return role, typed, typed, _TABLES[role], " ; ".join(near)

    roles = rows["role"].cast(ROLES)
    written, positions = _names(rows.with_columns(roles))
    entries = pl.DataFrame(
        [entry(*each) for each in written.rows()],
        schema=dict.fromkeys(("role", "crop", "name", "table", "nearest"), pl.String),
        orient="row",
    )
    unknown = entries.drop_nulls("nearest")
    unknown = rows.join(unknown, on=["role", "crop"]) if unknown.height else unknown
    entries = left_join(entries, catalogue(factors).select("role", "species", name="crop"), ["role", "name"])
    renamed = rows.with_columns(roles, *entries.select("species", crop="name").rechunk()[positions])
    return renamed, [UNKNOWN_NAME.at(unknown, "crop")]
