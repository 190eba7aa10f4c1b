"""Short ways to declare the columns of inputs and of results."""

from _glane.contracts.tables import Field, Kind

RUN_ID = Field("run_id", "id", "Calcul", "Identifier of the run, and its folder in warehouse/runs.", required=True)


def given(name: str, kind: Kind, label: str, doc: str) -> Field:
    return Field(name, kind, label, doc, required=True)


def amount(
    name: str,
    label: str,
    doc: str,
    unit: str | None,
    maximum: float | None = None,
    usual: tuple[float, float] | None = None,
    *,
    minimum: float = 0,
    positive: bool = False,
    required: bool = False,
    aliases: tuple[str, ...] = (),
) -> Field:
    """A number that is never under `minimum`, or that is `positive`."""
    least, above = (None, 0) if positive else (minimum, None)
    return Field(name, "number", label, doc, unit, required, least, above, maximum, usual, aliases=aliases)


def tonnes(name: str, label: str, doc: str, *, required: bool = True, minimum: float | None = None) -> Field:
    return Field(name, "number", label, doc, unit="tCO2e", required=required, minimum=minimum)


def choice(name: str, label: str, doc: str, *, required: bool = True, **spellings: str) -> Field:
    """Each value comes with its other spellings, French first, separated by |."""
    choices = {value: tuple(text.split("|")) for value, text in spellings.items()}
    return Field(name, "choice", label, doc, required=required, choices=choices)
