"""Following a campaign, running it and handing it in."""

import errno
import re
import zipfile

import pytest

import glane
from _glane.contracts import french
from _glane.flows.api.overview import campaign
from _glane.flows.ingest.archives import zipped
from _glane.flows.run import pipeline, stages
from _glane.warehouse.store import Store
from tests.dairy.herds import herd, together, tonnes
from tests.harness import results_only, write
from tests.reports.short import short_reports
from tests.web.client import Client, words

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("results_only")]

ODD = "<script>alert(1)</script> Étang"
YEARS = range(2020, 2026)


@pytest.fixture(scope="module")
def collective(tmp_path_factory):
    """F2 earns with no lever, which is a doubt. F1 and F10 lose. F10 lacks an analysis, and F3 stops early."""
    faulty = herd("F3")
    faulty["milk_production"][13]["cows"] = "beaucoup"
    rising = dict.fromkeys(map(str, YEARS[1:]), 66)
    gap = herd("F10", YEARS, shares=rising, skip=("2023-05",))
    herds = herd("F1", YEARS, shares=rising, name=ODD), herd("F2", YEARS), faulty, gap
    root = write(tmp_path_factory.mktemp("collective"), "dairy", together(*herds))
    with results_only():
        return root, pipeline.run(root).run_id


def listed(client, query=""):
    return re.findall(r"exploitation\?id=(\w+)", client.get(f"projets/p/?{query}").text)


def test_each_farm_and_campaign_has_its_state(collective):
    farms, cells = campaign(collective[0], "p", collective[1])
    assert dict(farms["farm_id", "state"].rows()) == {"F1": "complete", "F2": "doubt", "F3": "error", "F10": "missing"}
    states = cells.filter(farm_id="F3").sort("year")["state"].to_list()
    assert states == ["complete", "error", "missing", "missing", "missing", "missing"]


def test_the_table_sorts_and_filters_and_names_stay_text(collective):
    client = Client(collective[0])
    assert listed(client) == ["F3", "F10", "F2", "F1"]
    assert listed(client, "tri=-farm_id&page=99") == ["F10", "F3", "F2", "F1"]
    assert listed(client, "tri=-certifiable_tco2e")[0] == "F2"
    assert listed(client, "etat=missing") == ["F3", "F10"]
    assert listed(client, "q=etang") == ["F1"]
    assert "Aucune exploitation ne correspond" in words(client.get("projets/p/?q=zz&etat=error"))
    assert ODD in words(page := client.get("projets/p/")) and "<script" not in page.text


def test_a_run_shows_what_changed_and_one_that_cannot_be_made_loses_nothing(one_herd):
    client, path = Client(one_herd), one_herd / "inputs/p/milk_production.csv"
    path.write_text(path.read_text().replace("2021-03,50,25", "2021-03,50,25.5"))
    assert "ne sont plus à jour" in words(client.get("projets/p/"))
    with Store(one_herd / "warehouse").staging():
        assert "Un autre calcul est en cours" in words(client.submit("projets/p/calcul"))
    told = words(client.submit("projets/p/calcul"))
    assert re.search(r"A milk_production.csv 16 .+ 25 kg\S* 25,5 kg", told) and "plus à jour" not in told
    (one_herd / "inputs/p/notes.pdf").write_bytes(b"%PDF-1.4")
    assert client.submit("projets/p/calcul").url.path.endswith("/corriger")
    assert listed(client) == ["A"] and "n’a pas abouti" in words(client.get("projets/p/"))
    (one_herd / "inputs/p/notes.pdf").unlink()
    pipeline.run(one_herd)
    assert "n’a pas abouti" not in words(client.get("projets/p/"))


@short_reports()
def test_a_freeze_is_confirmed_for_the_run_that_was_seen_and_recorded_once(one_herd):
    client = Client(one_herd)

    def confirmation(response):
        return re.search(r'name="confirme" value="(.+?)"', response.text)[1]

    seen = confirmation(client.submit("projets/p/remettre/gel", etape="submitted"))
    client.submit("projets/p/remettre/tirage", graine="7")
    pipeline.run(one_herd)
    again = client.submit("projets/p/remettre/gel", etape="submitted", confirme=seen)
    assert "Un autre calcul a eu lieu" in words(again) and glane.ledger(one_herd).is_empty()
    for _ in range(2):
        client.submit("projets/p/remettre/gel", etape="submitted", confirme=confirmation(again))
    assert glane.ledger(one_herd)["kind"].to_list() == ["frozen"]

    verdict = client.submit("projets/p/remettre/dossier")
    assert "Dossier vérifié" in words(verdict) and 'lang="en"' not in verdict.text
    (bundle,) = one_herd.glob("bundles/p/*.zip")
    auditor = Client(bundle)
    assert "Dossier vérifié · lecture seule" in words(auditor.get(""))
    for path in ("", "fichiers", "remettre"):
        assert 'method="post"' not in auditor.get(f"projets/p/{path}").raise_for_status().text
    assert auditor.get("projets/p/remettre/document?nom=reports/p/monitoring.pdf").content.startswith(b"%PDF")
    assert auditor.submit("projets/p/calcul").status_code == 403

    with zipfile.ZipFile(bundle) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["inputs/p/farms.csv"] += b"\n"
    (altered := one_herd / "altered.zip").write_bytes(zipped(members.items()))
    told = words(Client(altered).get(""))
    assert "n’est pas conforme" in told and "farms.csv a été modifié" in told and "Parcourir" not in told


def test_the_totals_show_before_the_run_is_published(one_herd, monkeypatch):
    client, seen = Client(one_herd), []

    def full_disk(_job):
        seen.append(words(client.get("travaux/0")))
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(stages, "publish", full_disk)
    assert "Le disque est plein" in words(client.submit("projets/p/calcul"))
    assert f"en cours d’enregistrement {french.number(tonnes(5, 365))}" in seen[0]
    assert listed(client) == ["A"]


def test_every_method_has_its_pages(demo):
    client = Client(demo)
    for project in glane.query(demo, "FROM collective_totals").to_dicts():
        for path in ("fichiers", "calcul", "remettre", "reglages"):
            client.get(f"projets/{project['project_id']}/{path}").raise_for_status()
        assert client.get(f"projets/{project['project_id']}/").text.count("exploitation?id=") == project["farms"]
