"""The French of the shipped factors' sources."""

import re
from importlib.resources import files

import polars as pl

from _glane.factors import french

SOURCES = {
    source
    for folder in files("_glane.factors").joinpath("data").iterdir()
    for path in folder.iterdir()
    for source in pl.read_csv(path.read_bytes(), infer_schema=False)["source"]
}


def unknown_clauses(source):
    """Those that `sources.toml` lacks, as it would hold them."""
    clauses = filter(None, french._CLAUSE_END.split(source)[::2])
    return (french._NUMBER.sub("#", each) for each in clauses if french._clause(each, {}) is None)


def test_every_shipped_source_has_its_french():
    lacking = sorted({clause for source in SOURCES for clause in unknown_clauses(source)})
    lines = "\n".join(f'"{clause}" = ""' for clause in lacking)
    assert not lacking, f"Add to factors/french/sources.toml:\n{lines}"


def test_a_phrase_has_the_figures_and_names_of_its_english():
    def marks(text):
        return [len(re.findall(each, text)) for each in ("[#§]", "[@$]", r"(?<!\w)\d")]

    assert [english for english, worded in french.phrases().items() if marks(english) != marks(worded)] == []


def test_no_english_is_left():
    english = re.compile(r"\b(the|and|of|with|from|which|second-hand)\b")
    titles = re.compile("Biomass and Bioenergy|Water Science and Technology")
    worded = [french.in_french(source, {}) for source in SOURCES if not any(unknown_clauses(source))]
    assert [text for text in worded if english.search(titles.sub("", text))] == []


def test_a_quantity_takes_a_comma_and_a_reference_keeps_its_point():
    source = "IPCC 2019, vol. 4, table 10.17. Low n_kg_t: 0.25 of ammoniacal N, taken as 70 % of N; that of Orge"
    assert french.in_french(source, {"n_kg_t": "Azote"}) == (
        "GIEC 2019, vol. 4, tableau 10.17. Minimum (Azote) : 0,25 de l’azote ammoniacal, pris pour 70 % de l’azote ; "
        "comme pour « Orge »"
    )


def test_an_unknown_source_is_quoted_whole():
    assert french.in_french(source := "IPCC 2019; our own trial of 2.5 ha", {}) == source
