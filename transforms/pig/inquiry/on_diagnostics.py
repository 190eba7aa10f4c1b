"""Doubts that the two diagnostics raise, whichever tool made them."""

import polars as pl
from polars import col

from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import WHOLE_FARM, Doubt
from _glane.contracts.pig.project import ORIENTATION, POST_FR, POSTS, SPREAD_N
from _glane.contracts.pig_manure import french
from _glane.transforms.calculation import Calculation
from _glane.transforms.pig import eligibility
from _glane.transforms.pig.diagnostics import GEEP
from _glane.transforms.pig.inquiry import causes
from _glane.transforms.pig.inquiry.cases import LAST, START
from _glane.transforms.units import PER_CENT

_TOO_MUCH = ("implausible_gain", "Gain supérieur au potentiel des leviers")
BEYOND_LEVERS = Doubt(
    *_TOO_MUCH,
    "{cause} lowers the indicator by {fall_pct:.1f} %, where table 4 expects at most {potential_pct:.0f} % of the "
    "declared levers that bear on it. Check both diagnostics, and that every lever is declared.",
    "La cause « {cause_fr} » réduit l’indicateur de {fall_pct:.1f} %, alors que le tableau 4 attend au plus "
    "{potential_pct:.0f} % des leviers déclarés qui agissent sur elle. Vérifiez les deux diagnostics et les leviers.",
)
BEYOND_ALL_LEVERS = Doubt(
    *_TOO_MUCH,
    "The indicator falls by {fall_pct:.1f} %, where table 4 expects at most {potential_pct:.0f} % of all the declared "
    "levers. Check both diagnostics and their live weights.",
    "L’indicateur baisse de {fall_pct:.1f} %, alors que le tableau 4 attend au plus {potential_pct:.0f} % de tous les "
    "leviers déclarés. Vérifiez les deux diagnostics et leurs poids vifs.",
)
EVERY_POST = Doubt(
    *_TOO_MUCH,
    "Every post falls by {least_pct:.0f} % or more per kg. Check the live weight of both diagnostics.",
    "Tous les postes baissent d’au moins {least_pct:.0f} % par kg. Vérifiez le poids vif des deux diagnostics.",
)
STEEP_POST = Doubt(
    *_TOO_MUCH,
    "{post} falls from {before:.3f} to {after:.3f} kg CO2e/kg: more than its levers can give. Check it in both "
    "diagnostics.",
    "Le poste « {post_fr} » passe de {before:.3f} à {after:.3f} kg éq. CO2/kg : c’est plus que ses leviers ne peuvent "
    "donner. Vérifiez-le dans les deux diagnostics.",
)
GROWN = Doubt(
    "production_grew",
    "Production très différente d’une année à l’autre",
    "The live weight of {year} is {ratio:.2f} times that of the smaller diagnostic, and multiplies the gain. "
    "Check both.",
    "Le poids vif de {year} vaut {ratio:.2f} fois celui du plus petit des deux diagnostics, et multiplie le gain. "
    "Vérifiez-les.",
)
OTHER_WEIGHT = Doubt(
    "cross_check_weight",
    "Poids vif éloigné de celui de la GTE",
    "In {year}, GEEP has {geep_kg:.0f} kg of live weight and the GTE data gives {engine_kg:.0f}. Check both.",
    "En {year}, GEEP indique {geep_kg:.0f} kg de poids vif, et la GTE {engine_kg:.0f}. Vérifiez les deux.",
)
OTHER_GAIN = Doubt(
    "cross_check_gain",
    "Gain éloigné de celui que donne la GTE",
    "{post} falls by {geep_fall:.3f} kg CO2e/kg in GEEP, and by {engine_fall:.3f} from the GTE data. Check the inputs "
    "of both.",
    "Le poste « {post_fr} » baisse de {geep_fall:.3f} kg éq. CO2/kg dans GEEP, et de {engine_fall:.3f} d’après la GTE. "
    "Vérifiez les données des deux calculs.",
)
STAGE_DROPPED = Doubt(
    "stage_dropped",
    "Stade physiologique abandonné",
    "The farm went from {start_orientation} to {last_orientation}. That alone changes its indicator, and is no lever.",
    "L’élevage est passé de « {start_orientation_fr} » à « {last_orientation_fr} ». Cela suffit à modifier son "
    "indicateur, sans être un levier.",
)
NEW_SITES = Doubt(
    "sites_added",
    "Sites absents de la référence",
    "The last diagnostic has sites that the first lacks: {added}. They change the indicator and the production: show "
    "that they belong to the project (IX.2.2).",
    "Le dernier diagnostic couvre des sites absents du premier : {added}. Ils modifient l’indicateur et la "
    "production : montrez qu’ils relèvent du projet (IX.2.2).",
)
ONE_VERSION = Doubt(
    "version_basis",
    "Version de GEEP connue pour un seul diagnostic",
    "Only one of the two diagnostics names its version of GEEP, {version}. Show that the other has the same (IX.1).",
    "Un seul des deux diagnostics indique sa version de GEEP, {version}. Montrez que l’autre a la même (IX.1).",
)
LITTLE_NITROGEN = Doubt(
    "nitrogen_produced",
    "Azote produit inférieur à celui du troupeau",
    "In {year} the farm declares {produced_kg_n:.0f} kg N, and its pigs alone give about {own_kg_n:.0f}. That would be "
    "{own_per_ha:.0f} kg N/ha, above the ceiling. Check the N produced and exported.",
    "En {year}, l’exploitation déclare {produced_kg_n:.0f} kg d’azote, et ses seuls porcs en donnent environ "
    "{own_kg_n:.0f}. Cela ferait {own_per_ha:.0f} kg N/ha, au-delà du plafond. Vérifiez l’azote produit et exporté.",
)
ONE_NITROGEN = Doubt(
    "thin_record",
    "Donnée présente pour un seul diagnostic",
    "The farm gives its organic N at one end only, and the ceiling holds at both (IV.3). Add the row of {year}.",
    "L’azote organique n’est donné que pour un des deux diagnostics, alors que le plafond vaut pour les deux (IV.3). "
    "Ajoutez la ligne de {year}.",
)

_YEAR = ["farm_id", "year"]


def signs(
    tables: Calculation, farms: pl.DataFrame, posts: pl.DataFrame, falls: pl.DataFrame, levers: pl.DataFrame
) -> list[pl.DataFrame]:
    named = farms.with_columns(french(ORIENTATION, f"{end}_orientation") for end in ("start", "last"))
    versions = ("start_tool_version", "last_tool_version")
    half_known = farms.filter(col(versions[0]).is_null() != col(versions[1]).is_null())
    return [
        *_on_potentials(tables, falls, levers),
        _on_production(tables, farms, posts),
        *_on_engine(tables, posts),
        *_on_nitrogen(tables, farms),
        STAGE_DROPPED.at(named.filter(eligibility.stages_gained("last_orientation", "start_orientation")), WHOLE_FARM),
        NEW_SITES.at(farms.filter(col("added").list.len() > 0), WHOLE_FARM),
        ONE_VERSION.at(half_known.with_columns(version=pl.coalesce(versions)), WHOLE_FARM),
    ]


def _on_potentials(tables: Calculation, falls: pl.DataFrame, levers: pl.DataFrame) -> list[pl.DataFrame]:
    """The engine's digestion is left out: it follows from the options alone, and is larger after frequent removal."""
    factors = tables.factors
    bearing = causes.BEARING.filter(col("cause") != causes.DIGESTION.name)
    potential = col("potential_pct").sum()
    potentials = levers.join(bearing, on="lever").group_by("farm_id", "cause", "cause_fr").agg(potential)
    beyond = col("fall_pct") > col("potential_pct") * factors["doubt_potential_ratio"]
    most = {post: factors[f"doubt_{post}_post_frac"] for post in POSTS}
    steep = col("after") < col("before") * (1 - col("post").replace_strict(most, default=None, return_dtype=pl.Float64))
    rows = falls.join(potentials, on=["farm_id", "cause"]).with_columns(
        POST_FR, beyond=beyond, steep=steep.fill_null(False)
    )
    # One lever may lower several posts, and has its potential once.
    others = rows.drop_nulls("post").filter(~col("beyond"), ~col("steep"))
    whole = others.group_by("farm_id").agg(col(PLACE).first(), col("fall_pct").sum())
    whole = whole.join(levers.group_by("farm_id").agg(potential), on="farm_id")
    least = PER_CENT * (1 - col("after") / col("before")).min()
    posts = falls.filter(col("post").is_not_null(), col("before") > 0).group_by("farm_id")
    shared = posts.agg(col(PLACE).first(), least_pct=least)
    return [
        EVERY_POST.at(shared.filter(col("least_pct") > PER_CENT * factors["doubt_every_post_frac"]), WHOLE_FARM),
        BEYOND_LEVERS.at(rows.filter("beyond"), col("cause")),
        STEEP_POST.at(rows.filter("steep", ~col("beyond")), col("cause")),
        BEYOND_ALL_LEVERS.at(whole.filter(beyond), WHOLE_FARM),
    ]


def _on_production(tables: Calculation, farms: pl.DataFrame, posts: pl.DataFrame) -> pl.DataFrame:
    factors = tables.factors
    enlarged = col("structure_change").eq_missing("enlargement")
    most = pl.when(enlarged).then(factors["doubt_enlargement_ratio"]).otherwise(factors["doubt_production_ratio"])
    places = pl.concat(
        rows.select(*_YEAR, *PLACE, route=route)
        for rows, route in ((tables["indicators"], col("route")), (tables["production"], pl.lit("production")))
    )
    rows = (
        tables["weights"]
        .select(*_YEAR, "route", "live_weight_kg")
        .join(posts.select("farm_id", "least_weight_kg").unique(), on="farm_id")
        .join(farms.select("farm_id", most=most), on="farm_id")
        .with_columns(ratio=col("live_weight_kg") / col("least_weight_kg"))
        .filter(col("ratio") > col("most"))
        .join(places.unique([*_YEAR, "route"]), on=[*_YEAR, "route"], how="left")
    )
    return GROWN.at(rows, causes.PRODUCTION)


def _on_engine(tables: Calculation, posts: pl.DataFrame) -> list[pl.DataFrame]:
    """GEEP's figures against those of the farm's GTE."""
    factors = tables.factors
    weights = pl.concat(
        posts.unique("farm_id")
        .filter((col(f"{end}_weight_ratio") - 1).abs() > factors["doubt_weight_gap_frac"])
        .select("farm_id", *PLACE, year=f"{end}_year", geep_kg=f"{end}_weight_kg", engine_kg=f"{end}_engine_kg")
        for end in ("start", "last")
    )
    fall = START - LAST
    allowed = pl.max_horizontal(
        fall * factors["doubt_gain_gap_frac"], START.sum().over("farm_id") * factors["doubt_noise_frac"]
    )
    gains = posts.filter(fall - col("engine_fall") > allowed, route=GEEP).with_columns(POST_FR, geep_fall=fall)
    return [OTHER_WEIGHT.at(weights, causes.GTE_WEIGHT), OTHER_GAIN.at(gains, causes.ENGINE_GAIN, scope=["post"])]


def _herds_nitrogen(tables: Calculation) -> pl.DataFrame:
    """What leaves the buildings or falls outdoors, less the losses in store. With GEEP alone, a usual N per kg."""
    factors = tables.factors
    flows = (
        ("housing", col("leaving_n_kg")),
        ("outdoors", col("n_kg")),
        *((name, col("left_n_kg") - col("n_kg")) for name in ("stores", "covered_pits")),
    )
    computed = pl.concat(tables[name].select(*_YEAR, own_kg_n=each) for name, each in flows)
    computed = computed.join(tables["footprints"], on=_YEAR, how="semi").group_by(_YEAR).agg(col("own_kg_n").sum())
    usual = tables["diagnostics"].join(computed, on=_YEAR, how="anti").unique(_YEAR)
    usual = usual.select(*_YEAR, own_kg_n=col("live_weight_kg") * factors["doubt_nitrogen_kg_per_kg"])
    return pl.concat(
        rows.with_columns(least_kg_n=col("own_kg_n") * factors[name])
        for rows, name in ((computed, "doubt_nitrogen_frac"), (usual, "doubt_usual_nitrogen_frac"))
    )


def _on_nitrogen(tables: Calculation, farms: pl.DataFrame) -> list[pl.DataFrame]:
    """A farm above the ceiling is ineligible, so all its tonnes are at stake."""
    ends = eligibility.with_nitrogen(farms, tables["nitrogen"])
    judged = pl.concat(
        ends.select("farm_id", year=year, herd_year=herd_year)
        for year, herd_year in (("nitrogen_year", "start_year"), ("last_year", "last_year"))
    )
    own = _herds_nitrogen(tables).rename({"year": "herd_year"})
    rows = tables["nitrogen"].join(judged, on=_YEAR).join(own, on=["farm_id", "herd_year"])
    per_ha = (SPREAD_N - col("produced_kg_n") + col("own_kg_n")) / col("utilised_area_ha")
    short = rows.with_columns(own_per_ha=per_ha).filter(
        col("produced_kg_n") < col("least_kg_n"), col("own_per_ha") > tables.factors["nitrogen_ceiling_kg_per_ha"]
    )
    first, last = col("first_per_ha").is_null(), col("last_per_ha").is_null()
    halves = ends.filter(first != last, last_stage="end")
    halves = halves.with_columns(year=pl.when(last).then("last_year").otherwise("nitrogen_year"))
    return [LITTLE_NITROGEN.at(short, WHOLE_FARM), ONE_NITROGEN.at(halves, WHOLE_FARM)]
