"""The HTML report in Chromium, with no network. .ci/browser.sh installs the browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import glane
from _glane.flows.run import pipeline
from tests.dairy.herds import herd, together
from tests.harness import write

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
ODD = "=1+1 <i>GAEC</i> #panic() </script><script>document.title='run'</script>"


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_the_farm_table_sorts_and_filters_offline(tmp_path, results_only):
    # Gross: 2.70, 13.50, -5.40 and none. Sorted as text, 13,50 would come before 2,70.
    tables = together(
        herd("F1", name="Élevage du Pré", shares={"2021": 64}),
        herd("F2", name=ODD),
        herd("F10", name="Zèbre", shares={"2021": 67}),
        herd("F3", name="Erreur", limited_fat_g_per_cow_day="beaucoup"),
    )
    pipeline.run(write(tmp_path, "dairy", tables))
    address = (glane.report(tmp_path)[0].folder / "monitoring.html").as_uri()
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(offline=True)
        seen = []
        page.on("request", lambda request: seen.append(request.url))
        page.on("pageerror", seen.append)
        page.goto(address)
        table = page.locator(".searchable", has=page.get_by_role("button", name="Réduction brute"))

        def farms():
            return table.locator("tbody tr:visible td:first-child").all_inner_texts()

        def sorted_by(label):
            table.get_by_role("button", name=label).click()
            return farms()

        def filtered(text):
            table.get_by_label("Filtrer").fill(text)
            return farms()

        assert sorted_by("Réduction brute") == ["F10", "F1", "F2", "F3"]
        assert sorted_by("Réduction brute") == ["F2", "F1", "F10", "F3"]
        assert sorted_by("Identifiant") == ["F1", "F2", "F3", "F10"]
        assert filtered("elevage pre") == ["F1"]
        assert (table.locator("output").inner_text(), table.locator("tfoot").is_visible()) == ("1 sur 4", False)
        assert filtered("<i>") == ["F2"]
        assert table.locator("tbody tr:visible td").nth(1).inner_text() == ODD
        assert len(filtered("")) == 4
        assert (page.locator("i").count(), page.title().startswith("Rapport de suivi"), seen) == (0, True, [address])
