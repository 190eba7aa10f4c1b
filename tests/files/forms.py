"""Writes tables as spreadsheets and people do, and reads them back through the real readers."""

import csv
import io
import tempfile
import zipfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl
import xlsxwriter
import xlwt
from odf import table as odf_table
from odf.opendocument import OpenDocumentSpreadsheet
from odf.text import P

from _glane.contracts.findings import gather
from _glane.flows.ingest.copies.intake import StoringIntake
from _glane.flows.ingest.project import read as read_project
from _glane.flows.workspace.config import open_workspace
from tests import harness


@dataclass(frozen=True)
class Percent:
    """A cell in per cent format: it shows 65 % and holds 0.65."""

    fraction: float


class Broken:
    """A cell whose formula gives #N/A."""


def text_file(rows, separator=";", encoding="cp1252", line_end="\r\n", quoting=csv.QUOTE_MINIMAL):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def xlsx(sheets, edit=None, **options):
    book = xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True, **options})
    day, percent = (book.add_format({"num_format": code}) for code in ("dd/mm/yyyy", "0.0%"))
    for name, rows in sheets.items():
        sheet = book.add_worksheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if isinstance(value, date):
                    sheet.write_datetime(line, column, value, day)
                elif isinstance(value, Percent):
                    sheet.write_number(line, column, value.fraction, percent)
                elif value is Broken:
                    sheet.write_formula(line, column, "=NA()", None, "#N/A")
                elif isinstance(value, str):
                    sheet.write_string(line, column, value)
                else:
                    sheet.write(line, column, value)
    if edit:
        edit(book)
    book.close()
    return buffer.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    day, percent = (xlwt.easyxf(num_format_str=code) for code in ("dd/mm/yyyy", "0.0%"))
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if isinstance(value, date):
                    sheet.write(line, column, value, day)
                elif isinstance(value, Percent):
                    sheet.write(line, column, value.fraction, percent)
                elif value is Broken:
                    sheet.row(line).set_cell_error(column, "#N/A!")
                elif value is not None:
                    sheet.write(line, column, value)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _ods_cell(value):
    if value is None:
        return odf_table.TableCell()
    if isinstance(value, Percent):
        return odf_table.TableCell(valuetype="percentage", value=value.fraction)
    if isinstance(value, bool):
        return odf_table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, date):
        return odf_table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, int | float):
        return odf_table.TableCell(valuetype="float", value=value)
    (cell := odf_table.TableCell(valuetype="string")).addElement(P(text="#N/A" if value is Broken else value))
    return cell


def ods(sheets, repeats=1):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := odf_table.Table(name=name))
        for position, row in enumerate(rows):
            sheet.addElement(line := odf_table.TableRow(numberrowsrepeated=repeats if position else 1))
            for value in row:
                line.addElement(_ods_cell(value))
    book.write(buffer := io.BytesIO())
    return buffer.getvalue()


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def parquet(frame):
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), harness.as_bytes(content), method)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


class Read:
    """A project's files as the readers leave them, before any contract or method."""

    def __init__(self, files, rules="", method="dairy", factors=None):
        self.stored = []
        with tempfile.TemporaryDirectory() as folder:
            root = harness.write(Path(folder), method, files, f"start = 2021-01-01\n{rules}", factors)
            intake = StoringIntake(root, keep=self._keep)
            read = read_project(intake, open_workspace(root).projects[0]).partition(0)
        self.frames, self.factors, self.stopped = read.frames, read.factors, intake.stopped
        self.files = [each["file"].removeprefix("inputs/p/") for each in intake.files]
        self.findings = gather([read.findings]).with_columns(pl.col("file").str.strip_prefix("inputs/p/"))

    def _keep(self, source, _digest):
        self.stored.append(source.read_bytes() if isinstance(source, Path) else source)

    def column(self, table, name):
        return self.frames[table][name].to_list()

    def values(self, table):
        return self.frames[table].drop("file", "sheet", "line")

    def found(self, *columns, **equal):
        rows = (self.findings.filter(**equal) if equal else self.findings).select(columns or "code")
        return rows.rows() if len(columns) > 1 else rows.to_series().to_list()

    def errors(self, *columns):
        return self.found(*columns, severity="error")


FARMS = "farm_id,reference\n0001,specific\n0002,generic\n"
PRODUCTION = ["farm_id", "month", "cows", "milk_kg_per_cow_day", "milk_kg_per_cow_year"]


def production(content, rules="", name="milk_production.csv"):
    """Reads one file beside a list of two farms. `rules` are settings of that file."""
    section = f'[[projects.files]]\npath = "{name}"\n{rules}' if rules else ""
    return Read({"farms": FARMS, name: content}, section)
