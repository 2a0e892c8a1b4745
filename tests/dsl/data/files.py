"""Small data files, and specs that read them from memory."""

import io
import zipfile
from bisect import bisect_right
from textwrap import dedent

from openpyxl import Workbook

from esched.dsl.loading import parse_plant

BERLIN = 'horizon 2026-03-02 00:00 to 2026-03-02 03:00 step 15 min in "Europe/Berlin"'


def plant_with(content, spec):
    """The plant of a spec in which every file has this content."""
    data = content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode()
    return parse_plant(spec, reader=lambda path: data)


def sampled(series, every):
    """The value in the middle of each stretch of so many hours."""
    middles = ((index + 0.5) * every for index in range(round(series.edges[-1] / every)))
    return [series.values[bisect_right(series.edges, hours) - 1] for hours in middles]


def price_plant(content, clauses="", horizon=BERLIN):
    return plant_with(content, f'{horizon}\ntariff {{ energy from "prices" {clauses} }}')


def prices(content, clauses="", horizon=BERLIN, every=1.0):
    """Per MWh."""
    (line,) = price_plant(content, clauses, horizon).tariff.energy
    return [round(1000 * value, 6) for value in sampled(line.price, every)]


def loads(content, clauses="", horizon=BERLIN, every=1.0):
    plant = plant_with(content, f'{horizon}\nsite {{ base from "meter" {clauses} }}')
    return [round(value, 6) for value in sampled(plant.site.base, every)]


def between(start, end, zone="UTC"):
    return f'horizon {start} to {end} step 5 min in "{zone}"'


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def meter_plant(content, clauses="", horizon=BERLIN):
    return plant_with(content, f'{horizon}\nsite {{ base from "meter" {clauses} }}')


def doubts(content, clauses="", horizon=BERLIN):
    """The warnings about a meter file, with their hints."""
    warnings = meter_plant(content, clauses, horizon).warnings
    return "\n".join(f"{each.message}: {each.hint}" for each in warnings)


def edited(data, edit):
    """A workbook with each of its parts changed."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)))
    return stream.getvalue()
