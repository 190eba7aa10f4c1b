"""The figures of a plant that are in doubt, each with the safer value that is put in its place.

A plant has no period before the project. A figure is set against another record of the same thing, against a bound, and
against the plant's year that credits least, since any year may be the one with the slip.
"""

from dataclasses import dataclass

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import Doubt
from _glane.contracts.tables import Frames
from _glane.transforms.biogas import losses
from _glane.transforms.biogas.register import MOST_IDLE_DAYS
from _glane.transforms.biogas.suppliers import with_solids_by_head
from _glane.transforms.biogas.years import YEAR_KEY
from _glane.transforms.units import DAYS_PER_YEAR, KG_PER_T, PER_CENT

ABOVE_REGISTER = Doubt(
    "manure_above_register",
    "Engrais de ferme déclaré au-delà du registre",
    "In {year} {supplier_id} declares {declared_t:.0f} t of manure delivered, and the register has {register_t:.0f} t. "
    "Correct one of them.",
    "En {year}, {supplier_id} déclare {declared_t:.0f} t d’engrais de ferme livrées, et le registre en compte "
    "{register_t:.0f} t. Corrigez l’une des deux valeurs.",
)
THIN_REGISTER = Doubt(
    "thin_register",
    "Registre incomplet",
    "In {year} the animals of {supplier_id} count for the whole period, and the register has manure over "
    "{active_days} days of it. Add the missing deliveries, or lower the share delivered.",
    "En {year}, les animaux de {supplier_id} comptent pour toute la période, et le registre n’en couvre que "
    "{active_days} jours. Ajoutez les livraisons manquantes, ou réduisez la part livrée.",
)
ABOVE_HERD = Doubt(
    "manure_above_herd",
    "Engrais de ferme au-delà du cheptel",
    "In {year} the manure of {supplier_id} holds {weighed_solids_kg:.0f} kg of volatile solids, and its {head} animals "
    "give {by_head_kg:.0f} kg. Check both.",
    "En {year}, l’engrais de ferme de {supplier_id} contient {weighed_solids_kg:.0f} kg de solides volatils, et ses "
    "{head} animaux en donnent {by_head_kg:.0f} kg. Vérifiez les deux.",
)
RICH_MANURE = Doubt(
    "implausible_solids",
    "Teneur en solides volatils peu plausible",
    "In {year} the manure of {supplier_id} comes to {solids_pct:.1f} % of volatile solids, where at most "
    "{most_solids_pct} % is expected. Check the analysis, or the animals and their volume.",
    "En {year}, l’engrais de ferme de {supplier_id} revient à {solids_pct:.1f} % de solides volatils, pour "
    "{most_solids_pct} % au plus attendus. Vérifiez l’analyse, ou les animaux et leur volume.",
)
RICHER_MANURE = Doubt(
    "manure_basis",
    "Engrais de ferme plus riche qu’une autre année",
    "In {year} a tonne of the manure of {supplier_id} can give {m3_per_t:.1f} m³ of methane, against "
    "{least_m3_per_t:.1f} m³ in another year. Check its animals, solids and method in both.",
    "En {year}, une tonne d’engrais de ferme de {supplier_id} peut donner {m3_per_t:.1f} m³ de méthane, contre "
    "{least_m3_per_t:.1f} m³ une autre année. Vérifiez ses animaux, sa teneur et sa méthode pour les deux.",
)
HIGH_POTENTIAL = Doubt(
    "implausible_potential",
    "Potentiel méthanogène peu plausible",
    "In {year} the {animal} of {supplier_id} have a B0 of {b0_m3_per_kg} m³/kg, above that of any shipped animal. "
    "Check that it is methane, not biogas.",
    "En {year}, la catégorie {animal} de {supplier_id} a un B0 de {b0_m3_per_kg} m³/kg, supérieur à celui de toute "
    "catégorie fournie. Vérifiez qu’il s’agit de méthane, et non de biogaz.",
)
HIGH_MCF = Doubt(
    "implausible_mcf",
    "FCM peu plausible",
    "In {year} {supplier_id} has an MCF of {mcf_pct} %, where at most {most_mcf_pct} % is expected. Check it against "
    "IPCC table 10.17, and give its grounds.",
    "En {year}, {supplier_id} a un FCM de {mcf_pct} %, pour {most_mcf_pct} % au plus attendus. Vérifiez-le dans le "
    "tableau 10.17 du GIEC, et donnez sa justification.",
)
OTHER_MCF = Doubt(
    "mcf_basis",
    "FCM plus élevé qu’une autre année",
    "In {year} {supplier_id} has an MCF of {mcf_pct} %, against {least_mcf_pct} % in another year. It describes the "
    "storage without the project, which should not change.",
    "En {year}, {supplier_id} a un FCM de {mcf_pct} %, contre {least_mcf_pct} % une autre année. Il décrit le stockage "
    "sans le projet, qui ne devrait pas changer.",
)
SHORT_STORAGE = Doubt(
    "implausible_storage",
    "Durée de stockage peu plausible",
    "In {year} {supplier_id} stores manure for {storage_days:.1f} days, where its deliveries, its manure or its other "
    "years point to {safer:.1f}. Check the volumes stored and removed.",
    "En {year}, {supplier_id} stocke l’engrais de ferme {storage_days:.1f} jours, alors que ses livraisons, sa "
    "quantité ou ses autres années en indiquent {safer:.1f}. Vérifiez les volumes stocké et prélevé.",
)
LITTLE_METHANE = Doubt(
    "little_methane",
    "Production de méthane peu plausible",
    "In {year} the plant made {produced_ch4_t:.1f} t of methane, where its manure or its other years point to "
    "{safer:.1f} t. Check the unit, since the losses are shares of this figure, and the declared manure.",
    "En {year}, l’installation a produit {produced_ch4_t:.1f} t de méthane, alors que son engrais de ferme ou ses "
    "autres années en indiquent {safer:.1f} t. Vérifiez l’unité, car les pertes en sont des fractions, et l’engrais de "
    "ferme déclaré.",
)
LITTLE_DIGESTATE = Doubt(
    "little_digestate",
    "Digestat très inférieur aux intrants",
    "In {year} the plant spreads {digestate_t:.0f} t of digestate, for {intake_t:.0f} t taken in. Check that the "
    "liquid is counted.",
    "En {year}, l’installation épand {digestate_t:.0f} t de digestat, pour {intake_t:.0f} t reçues. Vérifiez que le "
    "liquide est compté.",
)
LOW_LOSS = Doubt(
    "implausible_loss",
    "Pertes peu plausibles",
    "In {year} {process} comes to {loss:.2f} tCO2e, where the methane produced or the plant's other years point to "
    "{safer:.2f}. Check the figure and its unit.",
    "En {year}, le poste « {process_fr} » vaut {loss:.2f} tCO2e, alors que le méthane produit ou les autres années en "
    "indiquent {safer:.2f}. Vérifiez la valeur et son unité.",
)
OTHER_OPTION = Doubt(
    "option_changed",
    "Changement d’option",
    "In {year} {process} comes to {loss:.2f} tCO2e by option {option}. At the rate of a year with another option, it "
    "would be {safer:.2f}. Show why the option changed.",
    "En {year}, le poste « {process_fr} » vaut {loss:.2f} tCO2e par l’option {option}. Au taux d’une année sous une "
    "autre option, il vaudrait {safer:.2f}. Expliquez le changement d’option.",
)
THIN_CO_SUBSTRATE = Doubt(
    "thin_co_substrate",
    "Part de cosubstrat incertaine",
    "In {year} the register has {foreign_pct:.1f} % of non-agricultural co-substrate, where the declared manure or "
    "another year point to {likely_foreign_pct:.1f} %, above the ceiling. Check that it is whole.",
    "En {year}, le registre compte {foreign_pct:.1f} % de cosubstrat non agricole, alors que l’engrais de ferme "
    "déclaré ou une autre année en indiquent {likely_foreign_pct:.1f} %, au-delà du plafond. Vérifiez qu’il est "
    "complet.",
)

_SUPPLIER = [*YEAR_KEY, "supplier_id"]
_HOUSING = ["farm_id", "supplier_id", "housing", "animal"]
_SLURRY = r"(?i)lisier|purin|g(ü|ue)lle|slurry"


@dataclass(frozen=True)
class Check:
    """Raises its doubt on the rows that meet `when`. Putting it back gives their `quantity` the `safer` value."""

    doubt: Doubt
    quantity: str
    when: pl.Expr
    safer: pl.Expr
    # What else its message names.
    shown: tuple[pl.Expr, ...] = ()

    @property
    def change(self) -> str:
        """Also the column that holds the safer value, on the rows in doubt."""
        return f"{self.doubt.code}:{self.quantity}"


def supplier_rows(tables: Frames, factors: Factors) -> pl.DataFrame:
    """`supplier_emissions`, with what its checks read."""
    hauled = pl.max_horizontal("round_trip_km", "round_trip_min") > 0
    deliveries = (
        tables["deliveries"]
        .filter(origin="manure")
        .group_by(_SUPPLIER)
        .agg(
            days_hauled=pl.when(hauled.fill_null(True).all()).then(pl.col("delivered_on").n_unique()),
            slurry=pl.col("material").str.contains(_SLURRY).fill_null(False).all(),
        )
    )
    days = (pl.col("last_manure") - pl.col("first_manure")).dt.total_days() + 1
    register = tables["register_years"].select(
        *YEAR_KEY, active_days=days, period_days=(pl.col("closes") - pl.col("opens")).dt.total_days() + 1
    )
    solids_kg = pl.coalesce("weighed_solids_kg", "counted_solids_kg")
    mass_t, potential = pl.col("mass_t"), pl.col("potential_m3")
    return (
        with_solids_by_head(tables["supplier_emissions"], factors)
        .filter(pl.col("delivered_pct") > 0)
        .join(deliveries, on=_SUPPLIER, how="left")
        .join(register, on=YEAR_KEY, how="left")
        .with_columns(
            pl.col("mcf_pct").fill_null(factors["default_mcf_pct"]),
            mass_t=pl.coalesce("manure_t", pl.col("removed_volume_m3") * factors["manure_density_t_per_m3"]),
            potential_m3=solids_kg * pl.col("b0_m3_per_kg"),
        )
        .with_columns(
            solids_pct=pl.when(mass_t > 0).then(solids_kg / KG_PER_T / mass_t * PER_CENT),
            m3_per_t=pl.when(potential.sum() > 0).then(potential.sum() / mass_t.sum()).over(_SUPPLIER),
            least_mcf_pct=pl.col("mcf_pct").min().over(_HOUSING),
            most_storage_days=pl.col("storage_days").max().over(_HOUSING),
        )
        .with_columns(least_m3_per_t=pl.col("m3_per_t").min().over("farm_id", "supplier_id"))
    )


def supplier_checks(factors: Factors) -> list[Check]:
    """A quantity that ends in `_frac` is the share of the row's baseline that is kept."""
    # Both inside the period, which may be part of a year.
    declared, register, mcf = pl.col("declared_t") * pl.col("inside_frac"), pl.col("inside_t"), pl.col("mcf_pct")
    apart, standard = factors["doubt_agreement_ratio"], pl.lit(factors["default_mcf_pct"])
    most_solids = (
        pl.when("slurry")
        .then(factors["doubt_slurry_solids_pct"])
        .when(pl.col("animal").is_in(["dairy_cows", "other_cattle", "pigs"]))
        .then(factors["doubt_manure_solids_pct"])
    )
    grounded = pl.col("mcf_grounds").is_not_null()
    most_mcf = pl.when(grounded).then(factors["doubt_grounded_mcf_pct"]).otherwise(factors["doubt_mcf_pct"])
    covered, richer = pl.col("active_days") / pl.col("period_days"), pl.col("m3_per_t") / pl.col("least_m3_per_t")
    above_herd = pl.col("weighed_solids_kg") / pl.col("by_head_kg")
    potential = pl.col("b0_m3_per_kg") / factors["doubt_b0_m3_per_kg"]
    likely_days = _likely_storage_days(factors)
    return [
        Check(
            ABOVE_REGISTER,
            "mass_frac",
            declared - register > declared * factors["doubt_register_frac"],
            register / declared,
        ),
        Check(
            THIN_REGISTER,
            "solids_frac",
            (pl.col("route") != "manure") & (pl.col("period_days") - pl.col("active_days") > MOST_IDLE_DAYS),
            covered,
        ),
        Check(ABOVE_HERD, "solids_frac", above_herd > apart, 1 / above_herd),
        Check(
            RICH_MANURE,
            "content_frac",
            pl.col("solids_pct") > most_solids,
            factors["doubt_usual_solids_pct"] / pl.col("solids_pct"),
            (most_solids.alias("most_solids_pct"),),
        ),
        Check(RICHER_MANURE, "content_frac", richer > apart, 1 / richer),
        Check(HIGH_POTENTIAL, "content_frac", potential > 1, 1 / potential),
        Check(HIGH_MCF, "mcf_pct", mcf > most_mcf, standard, (most_mcf.alias("most_mcf_pct"),)),
        Check(OTHER_MCF, "mcf_pct", mcf > pl.col("least_mcf_pct"), pl.col("least_mcf_pct")),
        Check(SHORT_STORAGE, "storage_days", likely_days > pl.col("storage_days"), likely_days),
    ]


def _likely_storage_days(factors: Factors) -> pl.Expr:
    """The longest storage that a record far from the declared one points to."""
    days, longest = pl.col("storage_days"), pl.col("most_storage_days")
    # Manure that leaves by road waits, on average, for half the time between two collections.
    waiting = pl.col("days_frac") * DAYS_PER_YEAR / pl.col("days_hauled") / 2
    swollen = pl.col("removed_volume_m3") * factors["manure_density_t_per_m3"] / pl.col("manure_t")
    return pl.max_horizontal(
        pl.when(days < factors["doubt_storage_days"], days * factors["doubt_agreement_ratio"] < waiting).then(waiting),
        pl.when(swollen.is_finite(), swollen > factors["doubt_agreement_ratio"]).then(days * swollen),
        pl.when(days * factors["doubt_swing_ratio"] < longest).then(longest),
    )


def plant_rows(tables: Frames, factors: Factors) -> pl.DataFrame:
    """`plant_emissions`, with what its checks read. `{term}_loss` is the term's loss, as a positive amount."""
    potential = pl.col("stored_ch4_t") / pl.col("converted_frac")
    manure = tables["supplier_emissions"].group_by(YEAR_KEY).agg(potential_ch4_t=potential.sum())
    declared = pl.col("declared_t")
    excess = pl.col("register_t") - declared
    surplus = tables["reconciliation"].filter(excess > declared * factors["doubt_register_frac"])
    surplus = surplus.group_by(YEAR_KEY).agg(surplus_t=(excess * pl.col("inside_t") / pl.col("register_t")).sum())
    register = tables["register_years"].select(*YEAR_KEY, "inside_t", "foreign_t", "non_agricultural_frac")
    return (
        tables["plant_emissions"]
        .join(manure, on=YEAR_KEY, how="left")
        .join(surplus, on=YEAR_KEY, how="left")
        .join(register, on=YEAR_KEY, how="left")
        .with_columns(
            *(pl.col(term.column).abs().alias(f"{term.name}_loss") for term in losses.TERMS),
            tco2e_per_t_ch4=factors["gwp_ch4"] * pl.col("counted_frac"),
        )
    )


def plant_checks(factors: Factors) -> list[Check]:
    produced, potential, intake = pl.col("produced_ch4_t"), pl.col("potential_ch4_t"), pl.col("intake_t")
    at_best_year = _at_highest_rate(produced, intake)
    likely_methane = pl.max_horizontal(
        pl.when(produced < factors["doubt_methane_of_potential_frac"] * potential).then(potential),
        pl.when(produced * factors["doubt_agreement_ratio"] < at_best_year).then(at_best_year),
    )
    on_intake = losses.digestate_by_mass(intake, pl.lit(factors["digestate_kg_ch4_per_t"])) * pl.col("tco2e_per_t_ch4")
    # Each process's usual share of the methane produced, and where it was measured. An engine at 0 is none.
    measured = {
        "leaks": (factors["quality_leak_frac"], pl.col("leak_option") == 1),
        "digestate": (factors["quality_digestate_frac"], pl.col("digestate_option") == 1),
        "engine": (factors["doubt_usual_engine_frac"], pl.col("engine_ch4_t") > 0),
        "transport": (0.0, pl.lit(False)),
    }
    options = {"leaks": "leak_option", "digestate": "digestate_option"}
    checks = [
        Check(LITTLE_METHANE, "produced_ch4_t", likely_methane.is_not_null(), likely_methane),
        Check(
            LITTLE_DIGESTATE,
            "digestate_loss",
            (pl.col("digestate_option") == 2) & (pl.col("digestate_t") < factors["doubt_digestate_frac"] * intake),
            on_intake,
        ),
        _co_substrate(factors),
    ]
    for term in losses.TERMS:
        if term.name not in measured:
            continue
        name, (usual_frac, is_measured) = f"{term.name}_loss", measured[term.name]
        loss, option = pl.col(name), options.get(term.name)
        shown = (loss.alias("loss"), pl.lit(term.name).alias("process"), pl.lit(term.label).alias("process_fr"))
        usual = usual_frac * pl.coalesce(produced, potential) * pl.col("tco2e_per_t_ch4")
        rate = pl.when(pl.col("inside_t") > 0).then(loss / pl.col("inside_t"))
        alike = rate.max().over("farm_id", *([option] if option else [])) * pl.col("inside_t")
        likely = pl.max_horizontal(
            pl.when(is_measured, loss < factors["doubt_measured_loss_frac"] * usual).then(usual),
            pl.when(loss * factors["doubt_swing_ratio"] < alike).then(alike),
        )
        checks.append(Check(LOW_LOSS, name, likely.is_not_null(), likely, shown))
        if option:
            highest = _at_highest_rate(loss, pl.col("inside_t"))
            checks.append(Check(OTHER_OPTION, name, highest > alike, highest, (*shown, pl.col(option).alias("option"))))
    return checks


def _at_highest_rate(amount: pl.Expr, tonnes: pl.Expr) -> pl.Expr:
    """What the year's tonnes would give at the rate of the plant's highest year."""
    return pl.when(tonnes > 0).then(amount / tonnes).max().over("farm_id") * tonnes


def _co_substrate(factors: Factors) -> Check:
    """A year may stay under the ceiling by leaving co-substrate out of the register, or by swelling its manure."""
    share, ceiling = pl.col("non_agricultural_frac"), factors["co_substrate_ceiling_frac"]
    highest = share.max().over("farm_id")
    likely = pl.max_horizontal(
        pl.col("foreign_t") / (pl.col("inside_t") - pl.col("surplus_t")),
        pl.when(share * factors["doubt_swing_ratio"] < highest).then(highest),
    )
    shown = ((share * PER_CENT).alias("foreign_pct"), (likely * PER_CENT).alias("likely_foreign_pct"))
    return Check(THIN_CO_SUBSTRATE, "gain_frac", (share <= ceiling) & (likely > ceiling), pl.lit(0.0), shown)


def checked(rows: pl.DataFrame, checks: list[Check]) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows with the column of each check, and the signs."""
    rows = rows.sort(PLACE).with_columns(pl.when(each.when).then(each.safer).alias(each.change) for each in checks)
    signs = [
        each.doubt.at(rows.with_columns(*each.shown, safer=each.change).drop_nulls("safer"), each.change)
        for each in checks
        if rows[each.change].count()
    ]
    return rows, signs
