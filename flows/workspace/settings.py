"""The types of the values in `glane.toml`, and pydantic's errors as sentences."""

import re
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from functools import cache
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from _glane.contracts.names import nearest


class Section:
    """A dataclass that declares a section. A misspelt setting would change a result in silence, so it is a fault."""

    __pydantic_config__ = ConfigDict(extra="forbid")


def must_be(expected: str) -> WrapValidator:
    """Says what was expected, whatever is wrong with the value."""

    def check(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f"must be {expected}") from None

    return WrapValidator(check)


def _day(value: Any) -> Any:
    return date.fromisoformat(value) if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value) else value


ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Text = Annotated[StrictStr, must_be("a text in quotes")]
Name = Annotated[Text, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Texts = Annotated[tuple[StrictStr, ...], ONE_OR_MORE, must_be("a list of texts in quotes")]
Day = Annotated[date, Strict(), BeforeValidator(_day), must_be("a date such as 2025-01-01")]
Flag = Annotated[StrictBool, must_be("true or false")]
Whole = Annotated[StrictInt, Field(gt=-(2**31), lt=2**31), must_be("a whole number")]
Number = Annotated[StrictFloat, must_be("a number")]
Subsections = Annotated[list[dict[str, Any]], must_be("written as sections in double brackets")]
# For the settings of a method, by the kind of their field. Any other is a text.
KINDS = {"date": Day, "boolean": Flag, "integer": Whole, "number": Number, "id": Name, "list": Texts}
_validator = cache(TypeAdapter)


def checked(section: type, raw: Mapping[str, Any], where: str, faults: list[str]) -> dict[str, Any]:
    """The settings that are given, typed. If some are faulty, the others as they are, so that checking goes on."""
    try:
        valid = _validator(section).validate_python(raw)
    except ValidationError as failure:
        errors = failure.errors()
    else:
        return {key: getattr(valid, key) for key in raw}
    for each in errors:
        name = ": ".join(map(str, each["loc"]))
        if each["type"] == "missing":
            told = "is required"
        elif each["type"] == "unexpected_keyword_argument":
            told = f"is not a setting. Nearest: {', '.join(nearest(name, [f.name for f in fields(section)], cutoff=0))}"
        elif each["type"] == "dict_type":
            told = 'must be written as { name = "value" }'
        else:
            told = each["msg"].removeprefix("Value error, ")
        faults.append(f"{where}: {name} {told}")
    wrong = [each["loc"] for each in errors]
    return {key: value for key, value in raw.items() if (key,) not in wrong}
