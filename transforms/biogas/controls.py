"""What the verifier checks on a plant: the conditions of section 2.5 and the parameters of section 4."""

from _glane.contracts.audit import AuditRules, ControlPoint, Document, of
from _glane.contracts.biogas import CONDITIONS

AUDIT = AuditRules(
    controls=(
        ControlPoint(
            "1",
            "Domaine d’application",
            (Document("Description du projet", ("description", "validation")),),
            ("reference_storage", "temperature", *(name for name in CONDITIONS if name != "independent_measures")),
            blocking=True,
        ),
        ControlPoint(
            "2",
            "Livraisons et part de cosubstrat",
            (Document("Bulletins de livraison", ("livraison", "bulletin", "hoduflu")),),
            ("traceability", "co_substrate_share"),
            of("deliveries", "tonnes", "origin"),
            findings=("register_gap", "undeclared_manure", "equal_rows"),
        ),
        ControlPoint(
            "3",
            "Engrais de ferme des fournisseurs",
            (Document("Recensement des quantités ou des animaux", ("recensement", "effectif", "fournisseur")),),
            columns=of("supplier_manure", "manure_t", "head", "milk_kg_per_cow_year", "delivered_pct"),
        ),
        ControlPoint(
            "4",
            "Teneur en solides volatils",
            (Document("Analyses de laboratoire", ("analyse", "labo")),),
            columns=of("supplier_manure", "volatile_solids_pct"),
            optional=True,
        ),
        ControlPoint(
            "5",
            "Facteur de conversion du méthane supérieur à la valeur standard",
            (Document("Justificatifs du système de stabulation", ("stabulation", "fcm")),),
            ("higher_mcf",),
            optional=True,
        ),
        ControlPoint(
            "6",
            "Durée de stockage chez les fournisseurs",
            (Document("Relevés des réservoirs", ("stockage", "reservoir")),),
            columns=of("supplier_manure", "stored_volume_m3", "removed_volume_m3"),
        ),
        ControlPoint(
            "7",
            "Transport",
            criteria=("flat_rate_validated",),
            columns=("plant_years.transport_option", *of("deliveries", "round_trip_km", "round_trip_min")),
        ),
        ControlPoint(
            "8",
            "Pertes de gaz et produit méthanisé",
            (
                Document(
                    "Rapport de mesure, listes de contrôle ou relevés de production",
                    ("mesure", "qualite", "production"),
                ),
            ),
            ("quality_manual",),
            of("plant_years", "methane_produced_m3", "leak_option", "leak_measured_t_ch4", "incident_t_ch4")
            + of("plant_years", "digestate_option", "digestate_measured_t_ch4", "digestate_t"),
        ),
        ControlPoint(
            "9",
            "Gaz d’échappement du moteur",
            (Document("Rapport de mesure", ("mesure",)),),
            ("independent_measures", "engine_measures_similar"),
            of("plant_years", "engine_measured_t_ch4"),
        ),
        ControlPoint(
            "10",
            "Torche",
            (Document("Compte rendu de brûlage", ("torche", "brulage")),),
            columns=("plant_years.flared_tj",),
        ),
        ControlPoint("11", "Réductions avant déductions", result="terms"),
        ControlPoint("12", "Fuite et autres déductions", result="rebates"),
        ControlPoint("13", "Réductions imputables", result="certifiable", findings=("double_counting",)),
    ),
)
