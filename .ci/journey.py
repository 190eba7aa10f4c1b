"""Chromium goes from an empty folder to verified bundles of made-up farms, and the totals are those of `glane run`."""

import csv
import io
import math
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from random import Random

import polars as pl
from playwright.sync_api import expect, sync_playwright

from _glane.contracts import french
from _glane.flows.examples import arable, dairy
from _glane.flows.ingest.archives import zipped

GLANE = Path(sys.executable).with_name("glane")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
KNOWN, UNKNOWN = "Fumier de bovin", "Tas du hangar"


@contextmanager
def opened(path):
    with subprocess.Popen([GLANE, "open", path, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.send_signal(signal.SIGINT)


def first_farms(example, count):
    tables = {name: rows for name, rows in example.tables(Random(7)).items() if isinstance(rows, pl.DataFrame)}
    kept = pl.col("farm_id").is_in(tables["farms"]["farm_id"].head(count).implode())
    return {name: own for name, rows in tables.items() if (own := rows.filter(kept)).height}


def upload(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


class User:
    def __init__(self, page):
        self.page = page

    def press(self, label):
        """By the keyboard, and then waits for any job."""
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=label).first.press("Enter")
        self.page.locator("main:not(:has(progress))").wait_for()
        assert "pas abouti" not in self.page.title(), self.page.locator("main").text_content()

    def follow(self, label):
        with self.page.expect_navigation():
            self.page.get_by_role("link", name=label).first.press("Enter")

    def figure(self, label):
        return self.page.locator(".figures p", has_text=label).locator("strong").text_content()

    def start(self, name, method, first_day, tables):
        self.follow("glane")
        self.page.get_by_label("Nom du projet").fill(name)
        self.page.get_by_label("Méthode").select_option(method)
        self.page.get_by_label("Premier jour").fill(first_day)
        self.press("Créer le projet")
        files = {f"{table}.csv": rows.write_csv().encode() for table, rows in tables.items()}
        sent = [upload("farms.csv", files.pop("farms.csv")), upload("envoi.zip", zipped(files.items()))]
        self.page.get_by_label("Glissez ici").set_input_files(sent)
        self.press("Déposer")
        expect(self.page.get_by_role("cell", name="Exploitations", exact=True)).to_be_visible()
        self.press("Calculer")

    def match_the_name(self):
        assert self.figure("en erreur") != "0"
        self.follow("Corriger")
        self.page.get_by_label("Nom à retenir").first.select_option(KNOWN)
        self.press("Enregistrer et recalculer")
        self.follow("Campagne")
        assert self.figure("en erreur") == "0"

    def justify_a_doubt(self):
        self.follow("Campagne")
        before = self.figure("en doute")
        self.follow("Corriger")
        self.follow("Doutes")
        self.page.get_by_label("Motif").first.fill("Changement décidé avec le conseiller")
        self.page.get_by_label("Pièce justificative").first.set_input_files(upload("conseil.pdf", b"%PDF-1.4"))
        self.press("Justifier et recalculer")
        self.follow("Campagne")
        assert self.figure("en doute") != before

    def hand_in(self, bundle):
        """Returns the totals that the verdict shows."""
        self.follow("Remettre")
        self.press("Figer")
        self.press("Figer définitivement")
        self.page.get_by_label("Clé de tirage").fill("81734")
        self.press("Tirer")
        self.press("Tirer définitivement")
        self.press("Constituer le dossier")
        expect(self.page.get_by_role("heading", name="Dossier vérifié")).to_be_visible()
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name="Télécharger le dossier").click()
        download.value.save_as(bundle)
        return self.figure("certifiables"), self.figure("en doute")


def totals(root):
    query = [GLANE, "query", root, "FROM collective_totals", "--format", "csv"]
    rows = csv.DictReader(io.StringIO(subprocess.run(query, check=True, capture_output=True, text=True).stdout))
    return {row["project_id"]: (float(row["certifiable_tco2e"]), float(row["in_doubt_tco2e"])) for row in rows}


def journey(page, scratch):
    root, user, shown = scratch / "collectif", User(page), {}
    # A gain that no declared lever explains is a doubt.
    crops, herds = first_farms(arable, 2), first_farms(dairy, 2)
    herds["farms"] = herds["farms"].drop("plant_lever")
    crops["farms"] = crops["farms"].with_columns(levers=pl.lit("Économie de carburant"))
    crops["organic_applications"] = crops["organic_applications"].with_columns(
        pl.col("product").replace(KNOWN, UNKNOWN)
    )
    with opened(root) as address:
        page.goto(address)
        user.start("Plaine", "arable", "2020-09-01", crops)
        user.match_the_name()
        user.justify_a_doubt()
        shown["plaine"] = user.hand_in(scratch / "plaine.zip")
        user.start("Lait", "dairy", "2021-01-01", herds)
        user.justify_a_doubt()
        shown["lait"] = user.hand_in(scratch / "lait.zip")
    with opened(scratch / "lait.zip") as address:
        page.goto(address)
        expect(page.get_by_role("heading", name="Dossier vérifié")).to_be_visible()
        user.follow("Parcourir le projet")
        assert user.figure("certifiables") == shown["lait"][0]
        expect(page.locator("form[method=post]")).to_have_count(0)

    shutil.copytree(root, again := scratch / "again", ignore=shutil.ignore_patterns("warehouse"))
    subprocess.run([GLANE, "run", again], check=True, stdout=subprocess.DEVNULL)
    stored, redone = totals(root), totals(again)
    for project, figures in shown.items():
        assert redone[project][0] > 0
        assert figures == tuple(map(french.number, redone[project])), (figures, redone)
        assert all(math.isclose(*pair, abs_tol=1e-6) for pair in zip(stored[project], redone[project], strict=True))
        print(f"{project}: {redone[project][0]:,.2f} tCO2e in the browser, in its bundle and by glane run")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
        tab.set_default_timeout(180_000)
        complaints, addresses = [], []
        tab.on("console", lambda message: complaints.append(message.text) if message.type == "error" else None)
        tab.on("request", lambda request: addresses.append(request.url))
        journey(tab, Path(folder))
        assert not complaints, complaints
        assert all(each.startswith("http://127.0.0.1:") for each in addresses)
