"""The sentences of `glane verify` in French. One that has no pattern here is shown as it is."""

import re

from _glane.flows.web.wording import STAGES

_DAY = r"(\d{4})-(\d\d)-(\d\d)"
_SENTENCES = {
    r"(.+) was changed: its hash is not that of the manifest\.": r"\1 a été modifié : son empreinte a changé.",
    r"(.+) is not in the manifest\.": r"\1 a été ajouté au dossier.",
    r"(.+) is damaged, repeated, or has a path .+": r"\1 est endommagé, en double, ou hors du dossier.",
    r"(.+) is missing, or is not what these results give\.": r"\1 manque, ou ne correspond pas aux résultats.",
    r"(.+) is not the report that these results give\.": r"\1 ne correspond pas aux résultats.",
    r"(.+) has no place in a bundle\.": r"\1 n’a pas sa place dans un dossier.",
    r"(.+) does not have the columns of that table\.": r"\1 n’a pas les colonnes attendues.",
    r"(.+): this row is missing\.": r"\1 : cette ligne manque.",
    r"(.+): this row is not found again\.": r"\1 : le nouveau calcul ne donne pas cette ligne.",
    r"(.+) is missing\.": r"\1 manque.",
    r"(.+), rows that differ: (.+) more\.": r"\1 : \2 autres lignes diffèrent.",
    r"Made by glane (.+), recomputed by glane (.+)": r"Établi par glane \1, recalculé par glane \2",
    r"The reports, the findings and .+": "Les rapports, les anomalies et les points de contrôle : une autre version "
    "de glane les a établis.",
    r"The reports, since .+": "Les rapports, puisque les résultats diffèrent.",
    r"That the freezes and draws are all .+": "Qu’il n’y a pas eu d’autres gels ni d’autres tirages, et les tonnes "
    "des autres calculs.",
    r"The verdicts on double counting .+": "Les doubles comptes qui mettent en jeu d’autres projets.",
    r"(\d+) verdicts on double counting .+": r"Verdicts de double compte repris tels quels d’autres projets : \1.",
    r"The forecast that .+": "La prévision à laquelle les rapports comparent les résultats.",
    r"The range that stand-ins .+": "La fourchette que les valeurs de substitution donnent au total.",
    r"The contents of evidence/: (.+) file\(s\)\.": r"Le contenu des pièces justificatives (\1).",
    r"The hashes of originals .+?: (.+)": r"Les empreintes des originaux dont la copie est expurgée : \1",
    r"Documents that control points cite .+?: (.+)": r"Les pièces citées qui ne sont pas dans le dossier : \1",
    r"Evidence that bears the name of a report: (.+)": r"Les pièces qui portent le nom d’un rapport : \1",
    r"Inputs that this release does not read: (.+)": r"Les fichiers que cette version ne lit pas : \1",
    r"Reports that another release .+?: (.+)": r"Les rapports écrits par une autre version de leur logiciel : \1",
    **{
        rf"Frozen as {stage} on {_DAY}: {run}, (.+) tCO2e\.": rf"Figé comme « {label} » le \3/\2/\1 : {which}."
        for stage, label in STAGES.items()
        for run, which in (("this run", "ce calcul"), (r"run 0*(\d+)-\S+", r"calcul n° \4"))
    },
    rf"Sample drawn on {_DAY} with the seed (.+), for (.+) farms\.": r"Tirage du \3/\2/\1 : clé « \4 », taille \5.",
    rf"Sample drawn on {_DAY} with the seed (.+)\.": r"Tirage du \3/\2/\1 : clé « \4 ».",
    r"Entries of the ledger were lost: (.+)": r"Des gels ou des tirages ont été perdus : \1",
}
_RECOMPUTES = re.compile(r" is (.+?), but recomputes to ")


def in_french(sentence: str) -> tuple[str, str]:
    """The text, and its language."""
    if _RECOMPUTES.search(sentence) and not sentence.endswith("rounding."):
        return _RECOMPUTES.sub(r" vaut \1, mais le nouveau calcul donne ", sentence), "fr"
    for pattern, french in _SENTENCES.items():
        if match := re.fullmatch(pattern, sentence):
            return re.sub(r" and ([\d,]+) more\.$", r" et \1 de plus.", match.expand(french)), "fr"
    return sentence, "en"
