"""The plan as a spreadsheet, out and back."""

import re
import secrets
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from django.http import HttpResponse

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.engine import Check
from compliance.grid.lines import columns_of, lines_of
from compliance.grid.rows import EXPORTED_FOR, ROW_ID, Row, is_filled
from compliance.grid.spelling import spelt_rows
from labsys.dates import order_shown_by, parse_moment
from labsys.errors import InputError, suggest
from labsys.spreadsheets import spreadsheet
from measurements.evidence import Entry
from measurements.readers.cell_formats import Cell, Cells, read_cells

LARGEST_BYTES = 5 * 2**20
# These tell the reader what to measure, and are ignored when the sheet comes back.
_TOLD = ("section", "requirement", "test_point", "method", "limit", "verdict")
# Columns that people add for themselves. They join the note.
_REMARKS = ("remark", "remarks", "comment", "comments", "notes")
_DAY_ZERO = datetime(1899, 12, 30)


def plan_sheet(campaign: Campaign, kind: str) -> HttpResponse:
    judgement = judge(campaign)
    names = {definition.id: definition.name for definition in judgement.inputs.standards}
    lines = lines_of(judgement.evaluation.checks, only_open=False)
    columns = columns_of(lines)
    rows = [[*_TOLD, "quantity", *columns, "check", EXPORTED_FOR, ROW_ID]]
    # Each download has rows of its own, so that a second sheet adds to the first and never corrects it.
    download = f"R{secrets.token_hex(5)}"
    for number, line in enumerate(lines, 1):
        check = line.check
        method = "; ".join(f"{k} {v}" for k, v in check.settings.items() if k not in ("standard", "clause"))
        limit = "yes or no, with the evidence as the note" if check.item else check.result.limit_text
        told = (f"{names[check.standard]} {check.clause}", check.title, check.point_text, method, limit)
        given, identity = (line.given.get(c, "") for c in columns), (str(campaign), f"{download}-{number}")
        rows.append([*told, check.verdict, line.quantity, *given, check.key, *identity])
    return spreadsheet(f"{campaign.reference}-plan", kind, {"Plan": rows})


def rows_of(content: bytes, checks: Iterable[Check] = ()) -> dict[int, Row]:
    """By the row numbers that the spreadsheet shows. Titles above the headings are passed over."""
    if len(content) > LARGEST_BYTES:
        raise InputError("the file is larger than 5 MB", remedy="Send the plan's sheet alone")
    plans = {name: rows for name, table in read_cells(content).items() if (rows := _plan(table)) is not None}
    if not plans:
        raise InputError(
            "no row has the headings 'quantity' and 'value'", remedy="Fill in the plan as it was downloaded"
        )
    checks = list(checks)
    spelt = {name: spelt_rows(rows, checks) for name, rows in plans.items()}
    filled = [name for name, rows in spelt.items() if any(map(is_filled, rows.values()))]
    if len(filled) > 1:
        raise InputError(f"several sheets hold readings: {', '.join(filled)}", remedy="Send one at a time")
    return _tidied(spelt[filled[0]]) if filled else {}


def _plan(table: Cells) -> dict[int, dict[str, Cell]] | None:
    for position, cells in enumerate(table):
        headings = ["_".join(cell.text.casefold().split()) for cell in cells]
        if {"check", "quantity"} & set(headings) and {"value", "errors"} & set(headings):
            return _beneath(headings, table, position + 1)
    return None


def _beneath(headings: list[str], table: Cells, heading_row: int) -> dict[int, dict[str, Cell]]:
    known = (*_TOLD, "check", EXPORTED_FOR, ROW_ID, "unit", *_REMARKS, *Entry.model_fields)
    for column, heading in enumerate(headings):
        place = f"row {heading_row}, column {column + 1}"
        if heading and heading not in known:
            raise InputError(
                f"'{heading}' is not a known heading", place=place, remedy=suggest(heading, known)
            )
        if heading and Counter(headings)[heading] > 1:
            raise InputError(f"the heading '{heading}' stands twice", place=place, remedy="Keep one")
        if not heading and any(cells[column].text for cells in table[heading_row:]):
            raise InputError(
                "this column has cells but no heading", place=place, remedy="Name it or remove it"
            )
    return {
        number: {h: cell for h, cell in zip(headings, cells, strict=True) if h and h not in _TOLD}
        for number, cells in enumerate(table[heading_row:], heading_row + 1)
    }


def _tidied(rows: dict[int, Row]) -> dict[int, Row]:
    order, tidy = order_shown_by(row.get("time", "") for row in rows.values()), dict[int, Row]()
    for number, row in rows.items():
        cells = {key: cell for key, cell in row.items() if key not in _REMARKS}
        cells["note"] = "; ".join(filter(None, map(row.get, ("note", *_REMARKS))))
        tidy[number] = cells | {"time": _in_iso(row.get("time", ""), order)}
    return tidy


def _in_iso(typed: str, order: str | None) -> str:
    """A spreadsheet saves times in its own spelling, or as a count of days. A faulty one is refused later."""
    if re.fullmatch(r"[4-6][0-9]{4}([.,][0-9]+)?", typed):
        moment = _DAY_ZERO + timedelta(seconds=round(float(typed.replace(",", ".")) * 86400))
        return (moment.date() if typed.isdigit() else moment).isoformat()
    with suppress(InputError):
        return parse_moment(typed, order).isoformat()
    return typed
