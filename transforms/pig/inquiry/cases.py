"""Equation 5 for farms with some changes put back."""

from dataclasses import dataclass

import polars as pl
from polars import col

from _glane.contracts.factors import Factors
from _glane.contracts.inquiry import Undoing, Variants
from _glane.contracts.pig.project import POSTS
from _glane.transforms.calculation import Calculation
from _glane.transforms.cases import as_cases
from _glane.transforms.pig import exclusions, reductions
from _glane.transforms.pig.blends import Blends
from _glane.transforms.pig.inquiry import causes
from _glane.transforms.sums import sum_or_null
from _glane.transforms.units import PER_CENT

START, LAST = col("start_kgco2e_per_kg"), col("last_kgco2e_per_kg")
_POST = ["farm_id", "post"]
_FED = ("feed", "housing", "storage_treatment")
_NONE = pl.lit([], pl.List(pl.String))


@dataclass(frozen=True)
class Cases:
    # A row per farm and post, with all that equation 5 takes. `by_part` marks the farms whose posts `blends` gives.
    posts: pl.DataFrame
    blends: Blends | None
    # The rates that no change moves.
    rebates: list[pl.DataFrame]
    factors: Factors

    def put_back(self, undoing: Undoing) -> Variants:
        rows, taken = self._rows(undoing)
        terms = rows.select("farm_id", term="post", gross_tco2e="reduction_tco2e")
        if not self.blends or (unlisted := exclusions.per_kg(self.blends, taken)).is_empty():
            return Variants(terms)
        rows = rows.join(unlisted.rename({"case": "farm_id"}), on=_POST)
        rows = Calculation({}, self.factors).fill(exclusions.UNLISTED_GAINS, rows)
        # A case whose rebate is unknown is not computed.
        terms = terms.join(rows.filter(col("unlisted_tco2e").is_null()), on="farm_id", how="anti")
        fixed = (as_cases({"rates": each}, undoing.cases)["rates"] for each in self.rebates)
        return Variants(terms, rebates=[exclusions.unlisted_rebates(rows), *fixed])

    def falls(self, changes: pl.DataFrame) -> pl.DataFrame:
        """Rows of `farm_id` and `change`, with the `fall` of the indicator that each gives, in kg CO2e per kg.

        A change that cannot be put back may have given the farm's whole fall.
        """
        cases = changes.with_columns(case=pl.int_range(pl.len()).cast(pl.String))
        rows, _ = self._rows(Undoing(cases.select("farm_id", "case"), cases.select("change", farm_id="case")))
        fall = sum_or_null(col("reference_kgco2e_per_kg") - LAST).fill_nan(None)
        left, whole = rows.group_by(case="farm_id").agg(left=fall), self.posts.group_by("farm_id").agg(whole=fall)
        cases = cases.join(left, on="case").join(whole, on="farm_id")
        return cases.select(*changes.columns, fall=col("whole") - col("left").fill_null(0))

    def _rows(self, undoing: Undoing) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The posts of the cases, and the parts that the last year of each takes from the reference."""
        rows = as_cases({"posts": self.posts}, undoing.cases)["posts"]
        taken = undoing.cases.with_columns(parts=_NONE)
        if self.blends:
            taken = self._parts(self.blends, undoing)
            blended = taken.filter(col("parts").list.len() + col("levelled").list.len() > 0)
            for end, parts in (("start", col("all").list.set_difference("levelled")), ("last", col("parts"))):
                posts = self.blends.posts(blended.select("farm_id", "case", parts=parts)).drop("farm_id", "parts")
                posts = posts.unpivot(index="case", variable_name="post", value_name=f"{end}_kgco2e_per_kg")
                rows = rows.update(posts.rename({"case": "farm_id"}), on=_POST, include_nulls=True)

        if "drift_pct" in undoing.steps:
            drifts = undoing.steps.filter(change=causes.UNDECLARED_INTAKE).select("farm_id", "drift_pct").unique()
            drift = pl.when(col("post").is_in(_FED)).then(col("drift_pct") / PER_CENT).fill_null(0)
            rows = rows.join(drifts, on="farm_id", how="left").with_columns(LAST / (1 - drift))

        weighed, weight = undoing.puts_back(causes.GTE_WEIGHT), col("mean_live_weight_kg")
        start_ratio, last_ratio = (col(f"{end}_weight_ratio").fill_null(1) for end in ("start", "last"))
        rows = rows.with_columns(
            START * pl.when(weighed).then(start_ratio).otherwise(1),
            LAST * pl.when(weighed).then(last_ratio).otherwise(1),
            pl.when(undoing.puts_back(causes.PRODUCTION))
            .then(weight.clip(None, col("least_weight_kg")))
            .otherwise(weight)
            .alias("mean_live_weight_kg")
            / pl.when(weighed).then((start_ratio + last_ratio) / 2).otherwise(1),
            corrective_factor=pl.when(undoing.puts_back(causes.CORRECTION)).then(0.0).otherwise("corrective_factor"),
        )
        whole = pl.any_horizontal(undoing.puts_back(causes.BY_POST[post]) & (col("post") == post) for post in POSTS)
        as_engine = pl.max_horizontal(LAST, START - col("engine_fall"))
        last = (
            pl.when(whole).then(START).when(undoing.covers(causes.ENGINE_GAIN, "post")).then(as_engine).otherwise(LAST)
        )
        reference = reductions.reference_kgco2e_per_kg(START, col("corrective_factor"))
        rows = rows.with_columns(last_kgco2e_per_kg=last, reference_kgco2e_per_kg=reference)
        tonnes = reductions.reduction_tco2e(reference, LAST, weight, col("full_years"))
        return rows.with_columns(reduction_tco2e=tonnes), taken.select("farm_id", "case", "parts")

    def _parts(self, blends: Blends, undoing: Undoing) -> pl.DataFrame:
        """Each case with `all` its farm's parts that differ, those that are `levelled`, and the `parts` put back."""
        known = blends.parts.join(self.posts.filter("by_part"), on="farm_id", how="semi")
        known = known.with_columns(cause=col("change").replace_strict(causes.CAUSE_OF, return_dtype=pl.String))
        steps = (
            undoing.steps if "animals" in undoing.steps else undoing.steps.with_columns(animals=pl.lit(None, pl.String))
        )
        steps = steps.select(case="farm_id", asked="change", stage="animals").join(undoing.cases, on="case")
        asked = col("asked")
        reached = steps.join(known, on="farm_id").filter(
            (asked == col("change")) | (asked == col("cause")), (col("stage") == col("animals")).fill_null(True)
        )
        levelled = col("part").filter(asked.is_in(causes.LEVELLED))
        by_case = reached.group_by("case").agg(parts="part", levelled=levelled)
        return (
            undoing.cases.join(by_case, on="case", how="left")
            .join(known.group_by("farm_id").agg(all="part"), on="farm_id", how="left")
            .with_columns(col("parts", "levelled", "all").fill_null(_NONE))
            .with_columns(col("parts").list.set_difference("levelled"))
        )
