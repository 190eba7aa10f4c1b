"""Co-benefits (section 3.3): table 2, the two that annex 2 adds, and the holder's own."""

from typing import Literal

import polars as pl

from _glane.contracts.cobenefits import OWN, YES_OR_NO, Indicator, from_columns
from _glane.contracts.dairy_cobenefits import OTHERS, STAGES
from _glane.contracts.outputs import COBENEFITS
from _glane.contracts.tables import Frames
from _glane.transforms import cobenefits
from _glane.transforms.units import PER_CENT

# Each indicator's column, its label, its unit, its place in the method, and the better way.
_MEASURED: dict[str, tuple[str, str, str, str, Literal["lower", "higher"]]] = {
    "imported_soya": ("imported_soya_pct", "Soja d’importation dans la ration", "%", "table 2", "lower"),
    "legume_area": ("legumes_ha", "Légumineuses produites", "ha", "table 2", "higher"),
    "grass_area": ("grass_ha", "Herbe produite", "ha", "table 2", "higher"),
    "direct_sales": ("direct_sales", "Vente directe", YES_OR_NO, "table 2", "higher"),
    "grass_share": ("grass_pct", "Herbe dans la ration", "%", "annex 2", "higher"),
    "omega3_share": ("omega3_pct", "Sources d’oméga 3 dans la ration", "%", "annex 2", "higher"),
}
INDICATORS = tuple(
    Indicator(name, label, unit, section, better, from_columns(STAGES, column))
    for name, (column, label, unit, section, better) in _MEASURED.items()
)


def compute(frames: Frames, farms: pl.DataFrame) -> Frames:
    values = {name: pl.col(column) for name, (column, *_) in _MEASURED.items()}
    values["direct_sales"] *= PER_CENT
    period = pl.col("stage").replace({"start": "reference", "end": "project"})
    measured = cobenefits.measures(frames[STAGES.name].select("farm_id", period=period, **values))
    own = frames[OTHERS.name].join(farms, on="farm_id", how="semi")
    own = own.select(
        "farm_id",
        indicator=OWN + pl.col("indicator"),
        unit=pl.col("indicator_unit").fill_null(""),
        reference="start_value",
        project="end_value",
        weight=1.0,
        better=pl.lit(None, pl.String),
        trend=pl.lit(None, pl.String),
    )
    rows = cobenefits.published(INDICATORS, farms.with_columns(weight=1.0), [measured])
    return {COBENEFITS.name: pl.concat([rows, cobenefits.with_changes(own)], how="diagonal")}
