"""Projects of which several modules take a `part`, so that one run serves them all.

It holds the farms of whichever modules were collected, so a test reads only its own farms' rows. A farm that acts on
others, by its soil model, its parcels or its audit, needs a project of its own.
"""

from tests.arable.farms import SETTINGS, Project

SHIPPED_FACTORS = Project()
OWN_FACTORS = Project()
PRINTED_PROTEIN = Project(f'{SETTINGS}\nprotein_equation = "divide"')
