"""Each criterion, on both sides of its threshold. The project is notified on 1 October 2020, and starts in 2021."""

import pytest

from tests.pig.farms import SETTINGS, by_gte, compute, compute_projects, diagnostic, farm, nitrogen, transform, year

START, END = diagnostic("start", 2020), diagnostic("end", 2025, 0.9)
EARLY_END = diagnostic("end", 2023, 0.9)


def spreading(*rows, start=START):
    return farm(start, END, tables={"nitrogen": list(rows)})


def digester(finished, rate=None, supply=None, lever="digestion_cogeneration", **more):
    return farm(
        levers=[lever], digester_completed_on=finished, digester_return_pct=rate, digester_supply=supply, **more
    )


def oriented(first, last, **more):
    return farm(START | {"orientation": first}, END | {"orientation": last}, **more)


def dated(day):
    return farm(diagnostic("start", int(day[:4]), completed_on=day), END)


def versioned(version, day):
    return farm(START | {"tool_version": version}, END | {"tool_version": version, "completed_on": day})


def renewing(renewal, kept):
    start = diagnostic("start", 2015 if renewal == "maintained_levers" else 2020)
    return farm(start, END, renewal=renewal, tables={"levers": [{"lever": "low_impact_feed", "renewed": kept}]})


CASES = [
    # Version 5 comes out on 15 August 2025.
    ("latest_version", "met", versioned("5", "2025-12-31")),
    ("latest_version", "met", versioned("4", "2025-11-15")),
    ("latest_version", "failed", versioned("4", "2025-11-16")),
    ("latest_version", "unverified", farm()),
    ("renewal_levers", "met", renewing("maintained_levers", "yes")),
    ("renewal_levers", "unverified", renewing("maintained_levers", None)),
    ("qualifying_lever", "failed", renewing("maintained_levers", "no")),
    ("qualifying_lever", "failed", renewing("new_levers", "yes")),
    ("qualifying_lever", "met", renewing("new_levers", None)),
    ("nitrogen_ceiling", "met", spreading(nitrogen(2020, 17000), nitrogen(2023, 30000), nitrogen(2025, 1717, 10.1))),
    ("nitrogen_ceiling", "failed", spreading(nitrogen(2020, 17001), nitrogen(2025))),
    ("nitrogen_ceiling", "failed", spreading(nitrogen(2020), nitrogen(2025, imported_kg_n=2001))),
    ("nitrogen_ceiling", "failed", spreading(nitrogen(2025, 17001))),
    ("nitrogen_ceiling", "unverified", spreading(nitrogen(2025))),
    ("nitrogen_ceiling", "met", spreading(nitrogen(2019), nitrogen(2025, 20000, treated_kg_n=3000))),
    ("nitrogen_ceiling", "met", spreading(*(nitrogen(at, area=0, exported_kg_n=15000) for at in (2020, 2025)))),
    ("nitrogen_ceiling", "failed", spreading(nitrogen(2020), nitrogen(2025, area=0))),
    ("qualifying_lever", "failed", farm(levers=["feed_conversion", "fewer_losses"])),
    ("qualifying_lever", "met", farm(levers=["fewer_losses", "Chaudière bois"])),
    ("qualifying_lever", "unverified", farm(levers=[])),
    ("with_digestion", "unverified", farm(levers=["frequent_removal"])),
    ("with_digestion", "met", farm(levers=["frequent_removal", "digestion_injection"])),
    ("with_digestion", "failed", by_gte(year(), geep=True, levers=["frequent_removal"])),
    ("mainland_france", "failed", farm(department="974")),
    ("mainland_france", "met", farm(department="2A")),
    ("certified_tool", "met", versioned("5", None)),
    ("certified_tool", "unverified", farm()),
    ("has_gte", "failed", farm(has_gte="no")),
    ("interim_diagnostic", "met", farm(START, diagnostic("intermediate", 2022), END)),
    ("interim_diagnostic", "unverified", farm()),
    ("first_year_diagnostic", "met", farm(START, diagnostic("intermediate", 2021), END, reference="generic")),
    ("first_year_diagnostic", "unverified", farm(START, diagnostic("intermediate", 2022), END, reference="generic")),
    ("reference_window", "met", dated("2019-04-01")),
    ("reference_window", "failed", dated("2019-03-31")),
    ("reference_window", "met", dated("2021-10-01")),
    ("reference_window", "failed", dated("2021-10-02")),
    ("reference_window", "unverified", farm(diagnostic("start", 2019), END)),
    ("reference_window", "failed", farm(diagnostic("start", 2018), END)),
    ("herd_kept", "met", farm()),
    ("herd_kept", "failed", farm(structure_change="herd_stopped")),
    ("herd_kept", "failed", farm(START, EARLY_END, end="2023-12-31")),
    ("herd_kept", "met", farm(START, EARLY_END, end="2023-12-31", structure_change="transfer_stopped")),
    ("herd_kept", "failed", farm(end="2025-12-30")),
    ("herd_kept", "met", farm(end="2025-12-31")),
    ("herd_kept", "unverified", farm(START, EARLY_END)),
    ("no_new_stage", "failed", oriented("naisseur", "naisseur-engraisseur")),
    ("no_new_stage", "met", oriented("finisher", "finisher", structure_change="enlargement")),
    ("no_new_stage", "met", oriented("farrow_to_finish", "finisher")),
    ("no_new_stage", "failed", oriented("farrow_to_finish", "finisher", structure_change="enlargement")),
    ("same_sites", "met", farm(START | {"sites": "A"}, END | {"sites": "a"}, structure_change="partial_expropriation")),
    ("same_sites", "unverified", farm(structure_change="partial_expropriation")),
    ("successor_committed", "failed", farm(structure_change="transfer_continued", successor_committed="no")),
    ("renewal_reference", "met", farm(diagnostic("start", 2015), END, renewal="maintained_levers")),
    ("renewal_reference", "failed", farm(diagnostic("start", 2015), END, renewal="new_levers")),
    ("renewal_reference", "met", farm(renewal="new_levers")),
    ("renewal_additionality", "failed", farm(renewal="new_levers", additionality_shown="no")),
    ("beyond_ied", "unverified", farm(ied="yes")),
    ("beyond_ied", "unverified", farm(beyond_ied="no")),
    ("beyond_ied", "failed", farm(ied="yes", beyond_ied="no")),
    ("own_sites", "unverified", farm()),
    ("own_sites", "unverified", farm(START, END | {"sites": "|"})),
    ("own_sites", "met", farm(START, END | {"sites": "FR35AAA FR35AAB"})),
    ("own_sites", "failed", farm(START, END | {"sites": "FR35AAC FR35AAD"})),
    ("own_sites", "failed", farm(START | {"sites": "fr35aad"}, END)),
    ("digester_return", "met", digester("2020-10-01", 30)),
    ("digester_return", "unverified", digester("2020-10-02")),
    ("digester_return", "met", digester("2022-01-01", 14.9, "autonomous")),
    ("digester_return", "failed", digester("2022-01-01", 15, "autonomous")),
    ("digester_return", "met", digester("2022-01-01", 10.9, "territorial")),
    ("digester_return", "failed", digester("2022-01-01", 11, "territorial")),
    ("digester_return", "unverified", digester("2022-01-01", 12)),
    ("digester_return", "met", digester("2022-01-01", 12, lever="digestion_psychrophilic")),
    ("digester_equipment", "failed", digester("2022-01-01", digestate_covered="no")),
    ("reference_before_digester", "met", digester("2022-01-01")),
    (
        "reference_before_digester",
        "failed",
        digester("2020-11-01", tables={"diagnostics": [START | {"completed_on": "2020-12-31"}, END]}),
    ),
]
WORDED = {"dated": dated("2020-12-31"), "two levers": farm(levers=["feed_conversion", "low_impact_feed"])}


@pytest.fixture(scope="module")
def done():
    settings = f'{SETTINGS}\ngeep_version = "5"\ngeep_released = 2025-08-15'
    computed = compute({str(at): each[-1] for at, each in enumerate(CASES)} | WORDED, settings)
    assert computed.errors() == set()
    return computed


@pytest.mark.parametrize("at", range(len(CASES)), ids=[f"{name} {outcome}" for name, outcome, _ in CASES])
def test_criterion(done, at):
    criterion, outcome, _ = CASES[at]
    assert done.outcome(str(at), criterion) == outcome
    assert done.farm(str(at))["status"] == ("ineligible" if outcome == "failed" else "credited")


# Specific references, generic ones and new entrants, then the farms that are credited.
SHARES = [(15, 15, 2, 32), (14, 15, 1, 15), (23, 8, 0, 23), (24, 8, 0, 32), (0, 0, 1, 0)]


def collective(specific, generic, entrants):
    kinds = (
        [farm()] * specific
        + [farm(reference="generic")] * generic
        + [farm(reference="generic", new_entrant="yes")] * entrants
    )
    return {str(at): each for at, each in enumerate(kinds)}


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    """For the criteria that span a project."""
    farms = {f"share{at}": collective(*each[:3]) for at, each in enumerate(SHARES)}
    farms["rejecting"] = {"A": farm(), "B": farm(reference="generic"), "C": farm(reference="generic", ramp_years=6)}
    return compute_projects(tmp_path_factory.mktemp("projects"), farms | {"lone": {"alone": farm()}})


@pytest.mark.parametrize("at", range(len(SHARES)), ids=map(str, SHARES))
def test_the_share_of_specific_references(projects, at):
    """Half up to 30 farms and three quarters from 31, new entrants aside. A farm alone needs its own."""
    *farms, credited = SHARES[at]
    totals = projects.table("collective_totals", project_id=f"share{at}").row(0, named=True)
    assert (totals["credited_farms"], totals["audit_sample_size"]) == (credited, min(sum(farms), 5))


def test_a_rejected_generic_farm_cannot_help_the_share_in_silence(projects):
    """One specific reference in two is enough, but not in three."""
    assert (projects.farm("C")["status"], projects.outcome("B", "generic_share")) == ("rejected", "unverified")


def test_a_farm_alone_in_its_project_need_not_give_its_sites(projects):
    assert projects.farm("alone")["status"] == "credited"
    assert projects.table("eligibility", farm_id="alone", criterion="own_sites").is_empty()


def test_without_the_notification_a_reference_still_ends_within_a_year_of_the_start():
    farms = {"day": dated("2022-01-01"), "next_day": dated("2022-01-02")}
    farms |= {str(at): farm(diagnostic("start", at), END) for at in (2022, 2023)}
    done = transform(farms, "start = 2021-01-01")
    assert [done.outcome(name, "reference_window") for name in farms] == ["unverified", "failed"] * 2


def test_french_evidence_has_french_levers_and_dates(done):
    def said(farm_id, criterion):
        return done.table("eligibility", farm_id=farm_id, criterion=criterion)["evidence_fr"].item()

    assert said("two levers", "qualifying_lever") == "Leviers : Indice de consommation, Éco-aliments."
    assert said("dated", "reference_window").startswith("Diagnostic initial du 31/12/2020 ;")
    assert said("two levers", "reference_window").startswith("Diagnostic initial de 2020 ;")
