"""The criteria of table 5, and the other conditions that the method's text sets."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error
from _glane.contracts.method import Criterion
from _glane.contracts.settings import Settings
from _glane.transforms.arable import domain, species
from _glane.transforms.arable.frames import FARM_YEAR, IN_REFERENCE, IS_MAIN
from _glane.transforms.arable.terms import net_balance
from _glane.transforms.joins import distinct, left_join, semi_join, with_flag, with_totals
from _glane.transforms.units import PER_CENT

ARABLE_AREA = Criterion(
    "arable_area", "Atelier de grandes cultures", "the PAC declaration of the year before the project.", "table 5, 1"
)
MAINLAND = Criterion("mainland_france", "Exploitation en France métropolitaine", "the farm's département.", "1.1")
CERTIFIED_TOOL = Criterion(
    "certified_tool", "Outil certifié conforme", "the results of a certified tool, for every term.", "table 5, 2"
)
CROSS_COMPLIANCE = Criterion(
    "cross_compliance",
    "Conditionnalité PAC",
    "the Telepac closing letters, from the year before the start.",
    "table 5, 3",
)
DECLARED_LEVER = Criterion("declared_lever", "Levier déclaré", "at least one lever, described.", "table 5, 4")
NET_BALANCE = Criterion("net_balance", "Bilan net amélioré", "a gain on emissions and soil together.", "table 5, 4")
FURTHER_LEVER = Criterion(
    "further_lever", "Levier supplémentaire", "a lever that the renewal adds or takes further.", "table 5, 4.3"
)
RENEWAL_REFERENCE = Criterion(
    "renewal_reference", "Référence spécifique du renouvellement", "a specific reference.", "5.5"
)
TENURE = Criterion(
    "miscanthus_tenure", "Maîtrise des parcelles de miscanthus", "the title deed or the lease.", "table 5, 5"
)
PLANTED_AREA = Criterion(
    "miscanthus_area", "Surface plantée en miscanthus", "the share of the area under miscanthus.", "table 5, 5"
)
PLANTING_YEAR = Criterion(
    "miscanthus_planting", "Année de plantation du miscanthus", "planting in the first three years.", "1.4.3"
)
START = Criterion(
    "after_notification", "Début dans l’année suivant la notification", "the date of the notification.", "8.1.1"
)
LEGAL_FORM = Criterion("legal_form", "Forme juridique", "that the farm is neither a SEP nor an SCL.", "8.2.2")
HANDOVER = Criterion("handover", "Reprise du projet", "the successor's sworn statement and new mandate.", "8.2.2")
NO_CARBON_AGRI = Criterion(
    "no_carbon_agri_levers", "Leviers absents de Carbon Agri", "that no Carbon Agri project has these levers.", "1.7.1"
)
NO_SOBAC = Criterion(
    "no_sobac_project", "Absence de projet Sobac’Eco-TMM", "that the farm has no Sobac'Eco-TMM project.", "1.7.4"
)
GENERIC_GROUNDS = Criterion("generic_grounds", "Motif de la référence générique", "why it is not specific.", "5.4")
REGIONAL_VALUES = Criterion(
    "regional_values", "Valeurs régionales de la référence", "the values of annexes 3-1 and 3-2, in factors/.", "5.4"
)
IN_SCOPE = Criterion(
    "crops_in_scope", "Cultures dans le périmètre", "that annex 1 lists the crops added by the user.", "1.4.1"
)
MODEL_DOMAIN = Criterion(
    "soil_model_domain", "Domaine de validité du modèle", "that the soil model is valid for each crop.", "annex 13"
)
LIMING_PH = Criterion("liming_ph", "pH atteint par le chaulage", "a measured pH, or the dose of annex 6.", "6.1.1")
FOOTPRINTS = Criterion(
    "supplier_footprints", "Facteurs des fournisseurs", "each study, its critical review and its rating.", "annex 8"
)
CRITERIA = (
    *(ARABLE_AREA, CERTIFIED_TOOL, CROSS_COMPLIANCE, DECLARED_LEVER, NET_BALANCE, FURTHER_LEVER, RENEWAL_REFERENCE),
    *(TENURE, PLANTED_AREA, PLANTING_YEAR, START, LEGAL_FORM, HANDOVER, NO_CARBON_AGRI, NO_SOBAC),
    *(GENERIC_GROUNDS, REGIONAL_VALUES, IN_SCOPE, MODEL_DOMAIN, LIMING_PH, FOOTPRINTS, MAINLAND),
)

OUT_OF_SCOPE = error(
    "crop_out_of_scope",
    "The method does not cover {crop}. Leave its whole system out.",
    "La méthode ne couvre pas la culture « {crop} ». Retirez tout son système de culture.",
)
_CLOSED_FORMS = r"^(sep|scl)$|enparticipation|civilelaiti"
# Sums agree within this much, so a smaller balance is no gain.
_NO_GAIN_TCO2E = 1e-9


def _shown(holds: pl.Expr) -> pl.Expr:
    """True where there is evidence. Its absence is not a failure."""
    return pl.when(holds).then(True)


def of_farms(farms: pl.DataFrame, counted: pl.DataFrame, factors: Factors, settings: Settings) -> list[pl.DataFrame]:
    balances = counted.group_by("farm_id").agg(balance=net_balance(pl.col("counted_tco2e"), pl.col("term")))
    farms = left_join(farms, balances, "farm_id").with_columns(notified=pl.lit(settings.notified, pl.Date))
    notified, specific = pl.col("notified"), pl.col("reference") == "specific"
    form = pl.col("legal_form").str.to_lowercase().str.replace_all(r"\W", "")
    second = farms.filter("second_period")
    continued = pl.col("handed_over_on").is_not_null() & pl.col("successor_continues").ne_missing(False)
    return [
        CERTIFIED_TOOL.judge(
            farms, _shown(pl.col("has_tool") & ~pl.col("mixed")), "Results of {tool}.", "Résultats de {tool}."
        ),
        MAINLAND.judge(
            farms.drop_nulls("department"),
            ~pl.col("department").str.starts_with("97"),
            "Département {department}.",
            "Département {department}.",
        ),
        CROSS_COMPLIANCE.declared(farms, "cross_compliance"),
        DECLARED_LEVER.judge(farms, _shown(pl.col("levers").is_not_null()), "{levers}", "{levers}"),
        NET_BALANCE.judge(
            farms,
            pl.col("balance") > _NO_GAIN_TCO2E,
            "{balance:.2f} tCO2e on emissions and soil.",
            "{balance:.2f} tCO2e sur les émissions et le sol.",
        ),
        RENEWAL_REFERENCE.judge(second, specific, "The reference is {reference}.", "Type de référence : {reference}."),
        START.judge(
            farms,
            pl.col("start").is_between(notified, notified.dt.offset_by(f"{factors['start_within_years']:.0f}y")),
            "Notified on {notified}; starts on {start}.",
            "Notification le {notified:%d/%m/%Y} ; début le {start:%d/%m/%Y}.",
        ),
        LEGAL_FORM.judge(farms, ~form.str.contains(_CLOSED_FORMS), "{legal_form}", "{legal_form}"),
        HANDOVER.declared(farms.filter(continued), "successor_continues"),
        NO_CARBON_AGRI.declared(farms, "carbon_agri_levers", expected=False),
        NO_SOBAC.declared(farms, "sobac_project", expected=False),
        GENERIC_GROUNDS.judge(
            farms.filter(~specific),
            _shown(pl.col("generic_grounds").is_not_null()),
            "{generic_grounds}",
            "{generic_grounds}",
        ),
    ]


def further_lever(farms: pl.DataFrame, counted: pl.DataFrame, stocks: pl.DataFrame) -> list[pl.DataFrame]:
    """A renewal goes further only if it gains on its own last three campaigns, whatever its first reference gives.

    One that declares a further lever need gain on one term alone, since weather may sink the others.
    """
    second = farms.filter("second_period")
    if second.is_empty():
        return []
    terms = semi_join(counted, second, "farm_id").group_by("farm_id", "term").agg(pl.col("counted_tco2e").sum())
    terms = with_totals(terms, stocks, "farm_id", kept=pl.col("kept_tco2e"))
    further = pl.col("counted_tco2e") - pl.when(term="soil_carbon").then("kept").otherwise(0)
    second = left_join(second, terms.group_by("farm_id").agg(net=further.sum(), best=further.max()), "farm_id")
    none = (pl.when("further_lever").then("best").otherwise("net") <= _NO_GAIN_TCO2E).fill_null(False)
    return [
        FURTHER_LEVER.declared(second.filter(~none), "further_lever"),
        FURTHER_LEVER.judge(
            second.filter(none),
            pl.lit(False),
            "The records show no gain on the last three campaigns' practices.",
            "Les données ne montrent aucun gain sur les pratiques des trois dernières campagnes.",
        ),
    ]


def arable_area(farms: pl.DataFrame, years: pl.DataFrame, declared: pl.DataFrame) -> pl.DataFrame:
    """From the farm's last reference year, else from its declaration of the year before the project."""
    own = years.filter(pl.col("reference") != "generic").select(*FARM_YEAR, "area_ha")
    in_pac = declared.group_by(FARM_YEAR).agg(pac_ha=pl.col("declared_ha").filter("arable").sum())
    rows = left_join(farms.select("farm_id", year="reference_end"), own, FARM_YEAR)
    rows = left_join(rows, in_pac, FARM_YEAR).with_columns(pl.coalesce("area_ha", "pac_ha"))
    return ARABLE_AREA.judge(rows, pl.col("area_ha") > 0, "{area_ha:.2f} ha in {year}.", "{area_ha:.2f} ha en {year}.")


def of_crops(
    plots: pl.DataFrame, regional: pl.DataFrame, stocks: pl.DataFrame, factors: Factors
) -> tuple[list[pl.DataFrame], list[pl.DataFrame]]:
    """The reference's values, the method's scope and the model's domain, with their findings."""
    main = plots.select("farm_id", "crop", "species", *PLACE, own=IS_MAIN & ~pl.col("regional"))
    main = species.with_parameters(main, factors, "in_scope")
    own, listed = pl.col("own"), pl.col("in_scope")
    farms = distinct(main.select("farm_id", own).filter(own), ["farm_id"])
    scope = with_flag(farms, main.filter(own, listed.ne_missing(True)), ["farm_id"], "unlisted")

    regional = regional.group_by("farm_id").agg(pl.col("stand_in").any())
    modelled, domain_findings = domain.modelled_farms(plots, stocks, factors)
    return [
        REGIONAL_VALUES.judge(
            regional, _shown(~pl.col("stand_in")), "Given in factors/.", "Valeurs fournies avec le projet."
        ),
        IN_SCOPE.judge(
            scope, _shown(~pl.col("unlisted")), "Section 1.4.1 covers each crop.", "Cultures de la partie 1.4.1."
        ),
        MODEL_DOMAIN.judge(
            modelled, _shown(~pl.col("outside")), "No crop beyond the model's domain.", "Aucune culture hors domaine."
        ),
    ], [
        OUT_OF_SCOPE.at(main.filter(own, ~listed), "crop"),
        *domain_findings,
    ]


def of_products(limed: pl.DataFrame, footprints: pl.DataFrame) -> list[pl.DataFrame]:
    """The evidence that liming and suppliers' factors need. What the data disproves is an error elsewhere."""
    proven = limed.filter("abates").group_by("farm_id").agg(pl.col("proven").fill_null(False).all())
    complete = pl.col("critical_review") & pl.col("sent_to_committee") & pl.col("quality_rating").is_not_null()
    reviewed = footprints.group_by("farm_id").agg(complete=complete.fill_null(False).all())
    return [
        LIMING_PH.judge(
            proven, _shown(pl.col("proven")), "Measured, or dosed as annex 6 asks.", "pH mesuré, ou dose de l’annexe 6."
        ),
        FOOTPRINTS.judge(
            reviewed, _shown(pl.col("complete")), "Reviewed, rated and sent.", "Études revues, notées et transmises."
        ),
    ]


def of_plantations(
    plantations: pl.DataFrame, years: pl.DataFrame, counted: pl.DataFrame, factors: Factors
) -> list[pl.DataFrame]:
    """Criterion 5, for every farm that claims miscanthus. With a tool's results alone, it is unverified."""
    secure = pl.when(tenure="owner").then(True).otherwise(pl.col("lease_years") >= factors["miscanthus_lease_years"])
    year = pl.col("project_year")
    planted_farms = plantations.group_by("farm_id").agg(
        secure=secure.all(ignore_nulls=False), earliest=year.min(), latest=year.max()
    )
    share = pl.col("miscanthus_ha").max() / pl.col("area_ha").filter(IN_REFERENCE).mean()
    shares = years.join(planted_farms, on="farm_id", how="semi").group_by("farm_id").agg(share=share)
    claims = counted.filter(
        pl.col("term").str.starts_with("miscanthus"), (pl.col("origin") != "tool") | (pl.col("tco2e") != 0)
    )
    rows = left_join(left_join(claims.select("farm_id").unique(), planted_farms, "farm_id"), shares, "farm_id")
    return [
        TENURE.judge(
            rows,
            pl.col("secure"),
            "Owned, or leased for long enough: {secure}.",
            "Propriété, ou bail d’une durée suffisante : {secure}.",
        ),
        PLANTED_AREA.judge(
            rows.with_columns(share_pct=pl.col("share") * PER_CENT),
            pl.col("share").round(9) <= factors["miscanthus_area_frac"],
            "{share_pct:.1f} % of the reference's area.",
            "{share_pct:.1f} % de la surface de référence.",
        ),
        PLANTING_YEAR.judge(
            rows,
            (pl.col("earliest") >= 1) & (pl.col("latest") <= factors["miscanthus_planting_years"]),
            "Planted from year {earliest} to year {latest} of the project.",
            "Plantation de l’année {earliest} à l’année {latest} du projet.",
        ),
    ]
