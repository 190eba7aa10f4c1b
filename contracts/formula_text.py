"""A tree of `contracts.arithmetic` as a line that a person reads."""

from collections.abc import Callable
from dataclasses import dataclass

from _glane.contracts import french
from _glane.contracts.arithmetic import Tree

# From the loosest binding to the tightest.
_IF, _OR, _AND, _TEST, _SUM, _PRODUCT, _SIGN, _POWER, _WHOLE = range(9)
_BINDING = {
    **{"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER},
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), _TEST),
}
_SYMBOLS = {"-": "−", "*": "×", "/": "÷", "<>": "≠", "<=": "≤", ">=": "≥", "at_least": "max", "at_most": "min"}


@dataclass(frozen=True)
class Language:
    """`words` has the operations that do not go by their own name, and the pieces of sentences."""

    words: dict[str, str]
    number: Callable[[float], str]


ENGLISH = Language(
    {
        **{"if": "if {} then {}, else {}", "is_null": "{} is blank", "is_known": "{} is given", "coalesce": "first of"},
        **{"round_even": "round", "None": "blank", "True": "yes", "False": "no", "text": '"{}"', ",": ", "},
    },
    lambda value: f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}",
)
FRENCH = Language(
    {
        **{"if": "si {} alors {}, sinon {}", "is_null": "{} est vide", "is_known": "{} n’est pas vide"},
        **{"and": "et", "or": "ou", "not": "non", "coalesce": "premier non vide", "trunc": "partie entière"},
        **{"round": "arrondi", "round_even": "arrondi", "ceil": "entier supérieur", "floor": "entier inférieur"},
        **{"None": "vide", "True": "oui", "False": "non", "text": "« {} »", ",": " ; ", "unknown": "non transcrit"},
    },
    lambda value: french.number(value, None),
)


def formula_text(
    tree: Tree,
    parameter: Callable[[str], str] = str,
    language: Language = ENGLISH,
    option: Callable[[str], str] = str,
) -> str:
    """`parameter` gives what stands for each name: itself, a label, or its value. `option` does so for a text."""

    def word(name: str) -> str:
        return language.words.get(name) or _SYMBOLS.get(name, name)

    def operand(node: Tree, binding: int) -> str:
        text, own = written(node)
        return f"({text})" if own < binding else text

    def leaf(text: str) -> tuple[str, int]:
        return text, _IF if text.startswith(("-", "−")) else _WHOLE

    def written(node: Tree) -> tuple[str, int]:
        match node:
            case None | bool():
                return word(str(node)), _WHOLE
            case str():
                return word("text").format(option(node)), _WHOLE
            case int() | float():
                return leaf(language.number(node))
            case ["name", name]:
                return leaf(parameter(name))
            case ["unknown", *_]:
                return word("unknown"), _WHOLE
            case ["neg", inner]:
                return f"−{operand(inner, _WHOLE)}", _SIGN
            case ["if", test, then, otherwise]:
                return word("if").format(operand(test, _OR), operand(then, _OR), operand(otherwise, _IF)), _IF
            case ["is_null", inner]:
                return word("is_null").format(operand(inner, _WHOLE)), _TEST
            case ["not", ["is_null", inner]]:
                return word("is_known").format(operand(inner, _WHOLE)), _TEST
            case [name, left, right] if name in _BINDING:
                binding = _BINDING[name]
                first = operand(left, binding + (binding in (_TEST, _POWER)))
                second = operand(right, binding + (name not in ("+", "*", "and", "or")))
                return f"{first} {word(name)} {second}", binding
        name, *operands = node
        return f"{word(name)}({word(',').join(written(each)[0] for each in operands)})", _WHOLE

    return written(tree)[0]


def with_values(tree: Tree, values: dict[str, float | str | bool | None]) -> str:
    """The formula with the numbers in it."""
    return formula_text(tree, lambda name: formula_text(values[name]))
