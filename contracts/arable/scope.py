"""The uses of land that the arable method does not cover."""

from _glane.contracts.arable.fields import name_field
from _glane.contracts.columns import choice
from _glane.contracts.factors import FactorTable

OTHER_LAND_USES = FactorTable(
    "other_land_uses",
    "Uses that are not arable. A parcel whose main crop is one of them is listed and left out.",
    (name_field("crop", "Culture", "Name of the use. It also covers longer names that begin with it."),),
    (
        choice(
            "kind",
            "Nature",
            "A permanent crop, permanent grass, or land that is not farmed and so burns no fuel.",
            permanent_crop="culture pérenne",
            grass="prairie",
            unfarmed="surface non cultivée",
        ),
    ),
)
