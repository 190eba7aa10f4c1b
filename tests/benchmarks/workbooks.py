"""Made-up arable collectives whose records come in workbooks."""

import math
import re
import zipfile
from io import BytesIO
from random import Random
from string import ascii_uppercase
from xml.sax.saxutils import escape

import polars as pl

from tests.benchmarks.collectives import YEARS, write_collective

# Yield in t/ha, moisture in %, nitrogen in kg/ha, and the PAC's code.
CROPS = {
    "Blé tendre d'hiver": (7.8, 15, 175, "BTH"),
    "Colza d'hiver": (3.5, 9, 160, "CZH"),
    "Orge d'hiver": (7.0, 15, 140, "ORH"),
    "Triticale": (6.0, 15, 130, "TTH"),
    "Orge de printemps": (6.2, 15, 120, "ORP"),
    "Maïs grain": (9.5, 15, 150, "MIS"),
    "Tournesol": (2.5, 9, 50, "TRN"),
    "Pois protéagineux": (4.0, 14, 0, "PPR"),
}
WINTER, SPRING = list(CROPS)[:4], list(CROPS)[4:]
NITROGEN = {"Ammonitrate 33,5": 0.335, "Ammonitrate 27": 0.27, "Urée": 0.46}
MANURES = {"Fumier de bovin": 14, "Compost de déchets verts": 8, "Fumier de volaille": 4}
DEPARTMENTS = ("02", "10", "18", "21", "27", "28", "36", "41", "45", "51", "60", "77", "80", "86", "89")
DECLARED = 2024

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_EXCEL = 'xmlns:x14ac="http://schemas.microsoft.com/office/spreadsheetml/2009/9/ac"'
_STYLES = f"""<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>\
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2"><fill><patternFill patternType="none"/>\
</fill><fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>\
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs><cellXfs count="2">\
<xf numFmtId="0" fontId="0" xfId="0"/><xf numFmtId="0" fontId="1" xfId="0" applyFont="1"/></cellXfs>\
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""


def _sheet(rows, strings):
    """Under a bold header. Excel writes numbers with 17 digits."""
    lines, width = [], len(rows[0])
    for line, row in enumerate(rows, 1):
        style = ' s="1"' * (line == 1)
        cells = "".join(
            f'<c r="{letter}{line}"{style} t="s"><v>{strings.setdefault(cell, len(strings))}</v></c>'
            if isinstance(cell, str)
            else f'<c r="{letter}{line}"><v>{cell:.17g}</v></c>'
            for letter, cell in zip(ascii_uppercase, row, strict=False)
            if cell is not None
        )
        lines.append(f'<row r="{line}" spans="1:{width}" x14ac:dyDescent="0.25">{cells}</row>')
    extent = f'<dimension ref="A1:{ascii_uppercase[width - 1]}{len(rows)}"/>'
    return f"<worksheet {_MAIN} {_EXCEL}>{extent}<sheetData>{''.join(lines)}</sheetData></worksheet>"


def _links(targets):
    links = (f'<Relationship Id="rId{at}" Type="{_OFFICE}/{kind}" Target="{to}"/>' for at, (to, kind) in targets)
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{"".join(links)}</Relationships>'


def _save(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(zipfile.ZipInfo(name), xml, zipfile.ZIP_DEFLATED, 1)


def write_workbook(path, sheets):
    """As Excel saves it, with shared strings. XlsxWriter would take ten times as long."""
    strings = {}
    parts = {f"worksheets/sheet{at}.xml": _sheet(rows, strings) for at, rows in enumerate(sheets.values(), 1)}
    kinds = dict.fromkeys(parts, "worksheet") | {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    texts = "".join(f"<si><t>{escape(text)}</t></si>" for text in strings)
    names = "".join(f'<sheet name="{name}" sheetId="{at}" r:id="rId{at}"/>' for at, name in enumerate(sheets, 1))
    parts |= {
        "styles.xml": _STYLES,
        "sharedStrings.xml": f'<sst {_MAIN} uniqueCount="{len(strings)}">{texts}</sst>',
        "workbook.xml": f'<workbook {_MAIN} xmlns:r="{_OFFICE}"><sheets>{names}</sheets><calcPr calcId="191029"/>'
        "</workbook>",
        "_rels/workbook.xml.rels": _links(enumerate(kinds.items(), 1)),
    }
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": _links([(1, ("xl/workbook.xml", "officeDocument"))]),
    } | {f"xl/{name}": xml for name, xml in parts.items()}
    prolog = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n'
    _save(path, {name: prolog + xml for name, xml in parts.items()})


def write_table_workbooks(root, farms):
    """The rows of `write_collective`, with a workbook per table."""
    for path in sorted((write_collective(root, "arable", farms) / "inputs" / "big").glob("*.csv")):
        rows = pl.read_csv(path, infer_schema_length=10_000)
        write_workbook(path.with_suffix(".xlsx"), {path.stem: [rows.columns, *rows.rows()]})
        path.unlink()
    return root


def _grown(rotation, parcel, year):
    return rotation[(parcel + year) % len(rotation)]


def _records(farm_id, parcels, rotation, chance):
    """From 2021 on, the farm spreads less nitrogen and sows covers."""
    crops = "farm_id year parcel_id system_id role crop area_ha yield_t_ha moisture_pct residues_exported irrigation_mm"
    crops, mineral, organic = (
        [crops.split()],
        [["farm_id", "year", "parcel_id", "product", "dose_kg_ha"]],
        [["farm_id", "year", "parcel_id", "product", "dose_t_ha"]],
    )
    products, manure = chance.sample(list(NITROGEN), 2), chance.choice([None, *MANURES])
    cover, cut = chance.choice(("Moutarde", "Phacélie", "Radis fourrager")), chance.uniform(0.8, 0.95)
    for year in YEARS:
        for number, (parcel_id, area) in enumerate(parcels.items()):
            crop, place = _grown(rotation, number, year), (farm_id, year, parcel_id)
            tonnes, moisture, nitrogen, _ = CROPS[crop]
            harvest = round(tonnes * chance.uniform(0.85, 1.15), 2)
            crops.append((*place, "S1", "main", crop, area, harvest, moisture, "no", 0))
            if year > 2020 and crop in SPRING:
                crops.append((*place, "S1", "cover", cover, area, round(chance.uniform(1.5, 3), 2), 0, "no", 0))
            if nitrogen:
                product, share = chance.choice(products), chance.uniform(0.95, 1.05) * (cut if year > 2020 else 1)
                mineral.append((*place, product, round(nitrogen * share / NITROGEN[product])))
            if manure and crop == rotation[-1]:
                organic.append((*place, manure, MANURES[manure]))
    litres = round(chance.uniform(70, 100) * sum(parcels.values()))
    soil = {
        "farm_id": farm_id,
        "system_id": "S1",
        "initial_t_c_ha": round(chance.uniform(40, 60), 1),
        "depth_cm": chance.choice((25, 28, 30)),
        "clay_g_kg": chance.randint(140, 320),
        "caco3_g_kg": chance.choice((0, 0, 15, 60)),
        "ph": round(chance.uniform(6.9, 8), 1),
        "cn_ratio": round(chance.uniform(9, 11), 1),
        "temperature_c": round(chance.uniform(10.5, 12.5), 1),
        "rain_mm": chance.randint(600, 800),
        "pet_mm": chance.randint(620, 760),
    }
    return {
        "systems": [list(soil), list(soil.values())],
        "crops": crops,
        "mineral_applications": mineral,
        **({"organic_applications": organic} if manure else {}),
        "fuel": [("farm_id", "year", "fuel", "litres"), *((farm_id, year, "GNR", litres) for year in YEARS)],
    }


def _outline(x, y, area_ha, chance):
    """An uneven ring of that area, of 8 to 60 points."""
    count = chance.randint(8, 60)
    radii, step = [chance.uniform(0.85, 1.15) for _ in range(count)], math.tau / count
    scale = math.sqrt(area_ha * 2e4 / math.sin(step) / sum(radii[at - 1] * radii[at] for at in range(count)))
    points = [
        f"{x + scale * radius * math.cos(at * step):.4f},{y + scale * radius * math.sin(at * step):.4f}"
        for at, radius in enumerate(radii)
    ]
    return (
        "<geometrie><gml:Polygon><gml:outerBoundaryIs><gml:LinearRing>\n"
        f"<gml:coordinates>{' '.join([*points, points[0]])}</gml:coordinates>\n"
        "</gml:LinearRing></gml:outerBoundaryIs></gml:Polygon></geometrie>"
    )


def _declaration(farm, number, parcels, rotation, chance):
    """Each farm has a square of 5 km to itself, and each parcel is a block."""
    east, north, blocks = 350_000 + number % 120 * 5000, 6_300_000 + number // 120 * 5000, []
    for at, area in enumerate(parcels.values()):
        outline = _outline(east + at % 8 * 600, north + at // 8 * 600, area, chance)
        blocks.append(f"""<ilot numero-ilot="{at + 1}" numero-ilot-reference="{farm["pacage"]}{at:03}">
<commune>{farm["department"]}{chance.randint(1, 200):03}</commune>
{outline}
<parcelles><parcelle><descriptif-parcelle numero-parcelle="1">
<culture-principale production-semences="false" production-fermiers="false" culture-secondaire="A00">
<code-culture>{CROPS[_grown(rotation, at, DECLARED)][3]}</code-culture><precision>001</precision></culture-principale>
<agri-bio conduite-bio="false"/><engagements-maec surface-cible="false"/></descriptif-parcelle>
{outline}
<surface-admissible>{round(area * 100)}</surface-admissible></parcelle></parcelles></ilot>
""")
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<producteurs xmlns="urn:x-telepac:fr.gouv.agriculture.telepac:echange-producteur" xmlns:gml="http://www.opengis.net/gml">
<producteur numero-pacage="{farm["pacage"]}" campagne="Courante" fichier-xsd="Echanges-producteur-export-{DECLARED}-V4">
<demandeur><identification-societe><exploitation>{farm["name"]}</exploitation></identification-societe>
<courriel>fictif{number}@example.org</courriel></demandeur>
<rpg>{"".join(blocks)}</rpg></producteur></producteurs>""".encode("latin-1")


def write_farm_files(root, farms, *, project="big"):
    """Adds a project in which each farm has its own workbook and its own Telepac file. No two farms are alike."""
    (root / "inputs" / project).mkdir(parents=True)
    with (root / "glane.toml").open("a", encoding="utf-8") as config:
        config.write(f'[[projects]]\nid = "{project}"\nmethod = "arable"\nstart = 2020-09-01\n\n')
    for number in range(farms):
        chance = Random(number)
        department = chance.choice(DEPARTMENTS)
        farm = {
            "farm_id": f"F{number:05}",
            "name": f"{chance.choice(('EARL', 'GAEC', 'SCEA'))} fictive {number}",
            "department": department,
            "pacage": f"0{department}{900_000 + number}",
            "reference": "specific",
            "fuel_method": "A",
            "levers": "nitrogen_dose, covers",
        }
        parcels = {f"{at + 1}-1": round(chance.uniform(1, 15), 2) for at in range(chance.randint(12, 48))}
        rotation = chance.sample(WINTER, chance.randint(2, 4)) + chance.sample(SPRING, chance.randint(1, 2))
        sheets = {"farms": [list(farm), list(farm.values())]} | _records(farm["farm_id"], parcels, rotation, chance)
        (folder := root / "inputs" / project / farm["farm_id"]).mkdir()
        write_workbook(folder / f"suivi_{farm['farm_id']}.xlsx", sheets)
        name = f"Dossier-PAC-{DECLARED}_dossier_{farm['pacage']}_{DECLARED}0515101500.xml"
        (folder / name).write_bytes(_declaration(farm, number, parcels, rotation, chance))
    return root


def correct_a_farm(root, *, project="big"):
    """Takes 1 kg/ha from the last dose of fertiliser of the middle farm of `write_farm_files`. Returns its workbook."""
    paths = sorted((root / "inputs" / project).glob("*/*.xlsx"))
    path = paths[len(paths) // 2]
    with zipfile.ZipFile(BytesIO(path.read_bytes())) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    at = re.search(r'name="mineral_applications" sheetId="(\d+)"', parts["xl/workbook.xml"])[1]
    before, _, rest = parts[sheet := f"xl/worksheets/sheet{at}.xml"].rpartition("<v>")
    dose, _, after = rest.partition("</v>")
    _save(path, parts | {sheet: f"{before}<v>{int(dose) - 1}</v>{after}"})
    return path
