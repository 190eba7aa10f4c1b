"""The inputs that serve only the co-benefits of section V."""

from _glane.contracts.cobenefits import advisory_table
from _glane.contracts.columns import amount
from _glane.contracts.farms import YEAR, declaration
from _glane.contracts.tables import Field

YEARS = advisory_table(
    "cobenefit_years",
    "Co-bénéfices par diagnostic",
    "GEEP's other results, for the years of the first and the last diagnostics. Per kg is per kg of weight gained.",
    (YEAR,),
    amount("ammonia_g_per_kg", "Ammoniac émis", "NH3 emitted. Default: glane's, from the GTE.", "g/kg", 500),
    amount("excreted_n_g_per_kg", "Azote excrété", "N excreted. Default: glane's, from the GTE.", "g/kg", 500),
    amount("excreted_p_g_per_kg", "Phosphore excrété", "P excreted.", "g/kg", 100),
    amount("odour_abatement_pct", "Abattement des odeurs", "Odours and particles removed by the levers.", "%", 100),
    amount("renewable_sold_kwh", "Énergie renouvelable cédée", "Produced, and not used on the farm.", "kWh", 1e9),
    amount("renewable_share_pct", "Part d’énergie renouvelable", "Of all the energy used.", "%", 100),
    amount("kept_n_pct", "Conservation de l’azote", "N to spread over N excreted. Default: glane's.", "%", 150),
    amount("fertiliser_saved_kgco2e", "Économie d’engrais", "In the last year: emissions avoided.", "kgCO2e", 1e9),
    amount("edible_feed_kg_per_kg", "Aliments consommables par l’homme", "Feed that people could eat.", "kg/kg", 10),
    amount("water_l_per_kg", "Eau consommée", "Water used.", "L/kg", 200),
    Field("people_fed", "number", "Personnes nourries", "By PerfAlim, in the year.", minimum=1, maximum=1e7),
    amount("biodiversity_ha_per_ha", "Biodiversité entretenue", "Equivalent hectares per hectare farmed.", None, 50),
    amount("carcass_kg", "Équivalent carcasse produit", "Carcass weight produced.", "kg", 1e9),
)

# The criteria of table 7 that are met or not.
PRACTICES = (
    declaration("local_breed", "Race locale", "the farm rears a local breed"),
    declaration("organic_farming", "Agriculture biologique", "it is organic"),
    declaration(
        "quality_label", "Signe officiel de qualité", "it has an official sign of quality, such as Label rouge"
    ),
    declaration("other_specification", "Autre cahier des charges", "it holds to another chain's specification"),
    declaration("welfare_assessment", "Évaluation du bien-être animal", "it assesses animal welfare"),
    declaration("water_meter", "Compteur d’eau de l’atelier", "the pigs have their own water meter"),
    declaration("rainwater", "Récupération d’eau de pluie", "it collects and uses rainwater"),
    declaration("demonstration", "Projet de démonstration", "it takes part in low-carbon demonstration projects"),
    declaration("direct_sales", "Vente directe", "it sells on the farm, or on a market within 100 km"),
    declaration("farm_visits", "Accueil à la ferme", "it has lodging or open days"),
)
DECLARATIONS = advisory_table("cobenefit_declarations", "Co-bénéfices déclarés", "table 7.", (), *PRACTICES)

TABLES = (YEARS, DECLARATIONS)
