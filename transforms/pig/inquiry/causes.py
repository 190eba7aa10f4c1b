"""The causes of a pig farm's gain, and the other changes that its doubts put back."""

import polars as pl
from polars import col

from _glane.contracts.inquiry import Cause
from _glane.contracts.pig.project import POSTS
from _glane.transforms.pig import blends, levers, pairs

_FOR_A_DIGESTER = levers.named(col("digestion").is_not_null(), col("lever") != levers.FREQUENT_REMOVAL)
_IN_A_BUILDING = (*levers.named(col("option").is_not_null()), levers.FREQUENT_REMOVAL)

FEED = Cause(
    "feed",
    "Composition des aliments",
    "The footprint, protein and digestibility of a tonne of each stage's feed.",
    levers.named(family="feed"),
    driver="Impact des aliments",
    unit="kg CO2e/t",
)
HERD = Cause(
    "herd",
    "Performances du troupeau",
    "Feed eaten, animals present, N retained, and animals and straw bought, per kg produced.",
    levers.named(family="animals"),
    driver="Aliment par kg produit",
    unit="kg/kg",
)
HOUSING = Cause(
    "housing",
    "Bâtiments",
    "Floors, the removal of manure, ambience and air treatment.",
    _IN_A_BUILDING,
    driver="Délai entre deux vidanges",
    unit="jours",
)
STORAGE = Cause("storage", "Stockage et traitement", "The stores and treatments of manure that is not digested.")
DIGESTION = Cause(
    "digestion",
    "Méthanisation",
    "The digesters, and the share of manure that they take.",
    _FOR_A_DIGESTER,
    driver="Azote méthanisé",
    unit="%",
)
ENERGY = Cause(
    "energy",
    "Énergie achetée",
    "Electricity, fuel and gas bought, per kg produced.",
    levers.lowering("energy"),
    driver="Impact de l’énergie",
    unit="kg CO2e/t vif",
)
BY_POST = {
    post: Cause(
        f"{post}_post",
        f"Poste « {label} »",
        f"The post `{post}` as a whole, where the engine does not compute both ends.",
        levers.lowering(post),
        driver=f"Poste « {label} »",
        unit="kg CO2e/kg",
    )
    for post, (label, _) in POSTS.items()
}
CORRECTION = Cause("corrective_factor", "Facteur correctif", "The corrective factor of equation 2.")
CAUSES = (FEED, HERD, HOUSING, STORAGE, DIGESTION, ENERGY, *BY_POST.values(), CORRECTION)
# A row per cause and lever that bears on it.
BEARING = pl.DataFrame(
    [(each.name, each.label, lever) for each in CAUSES for lever in each.levers],
    schema=["cause", "cause_fr", "lever"],
    orient="row",
)

# The cause of each change that `Blends` knows.
CAUSE_OF = {
    **dict.fromkeys((blends.FOOTPRINT, blends.PROTEIN, blends.DIGESTIBILITY), FEED.name),
    **dict.fromkeys((blends.PERFORMANCE, pairs.PURCHASES, pairs.CATEGORIES), HERD.name),
    **dict.fromkeys((*_IN_A_BUILDING, pairs.UNLISTED_HOUSING), HOUSING.name),
    pairs.STORAGE: STORAGE.name,
    pairs.DIGESTION: DIGESTION.name,
    **dict.fromkeys((blends.ELECTRICITY, blends.FUELS), ENERGY.name),
}
# These multiply other gains, and either end may hold the slip. A doubt gives both the last year's, which emit less.
LEVELLED = (blends.FOOTPRINT, blends.PROTEIN, blends.DIGESTIBILITY, blends.PERFORMANCE)
# The mean production is that of the smaller end.
PRODUCTION = "production"
# GEEP's emissions are divided, and its gain multiplied, by the live weights of the GTE.
GTE_WEIGHT = "gte_weight"
# A post of GEEP gains what it does in the engine.
ENGINE_GAIN = "engine_gain"
# The posts that follow the feed eaten rise by the `drift_pct` that the declared feed conversion does not bear out.
UNDECLARED_INTAKE = "undeclared_intake"
