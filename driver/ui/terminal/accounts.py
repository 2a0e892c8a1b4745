"""What `check` says was read, in words and for `--json`."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from esched.dsl.account import Account, Figure, Holiday, PassedOver, Readout
from esched.ui.terminal.streams import printable
from esched.words import counted

_MOST_COLUMNS = 30


def readout_text(readout: Readout) -> str:
    sections = [(_heading(each), list(_facts(each))) for each in readout.files]
    if readout.holidays:
        sections.append(("Holidays, which count as Sundays", list(_days(readout.holidays))))
    return "".join(
        f"\n{printable(heading)}\n"
        + "".join(f"  {label:<12} {printable(text)}\n" for label, text in facts if text)
        for heading, facts in sections
    )


def readout_document(readout: Readout) -> dict[str, object]:
    days = [day._asdict() | {"date": day.date.isoformat()} for day in readout.holidays]
    return {"files": [_entry(account) for account in readout.files], "holidays": days}


def _entry(account: Account) -> dict[str, object]:
    return {
        "file": account.file,
        "named_at": str(account.span) if account.span.file else None,
        "kind": account.kind,
        "encoding": account.encoding or None,
        "sheets": account.sheets,
        "sheets_ignored": account.sheets_ignored,
        "rows_used": account.rows,
        "rows_passed_over": [each._asdict() for each in account.passed_over],
        "columns_used": [each._asdict() for each in account.columns],
        "columns_ignored": account.columns_ignored,
        "unit": account.unit or None,
        "zone": account.zone or None,
        "period": account.period and dict(zip(("from", "to"), account.period, strict=True)),
        "totals": [each._replace(value=round(each.value, 9))._asdict() for each in account.totals],
        "notes": account.notes,
    }


def _heading(account: Account) -> str:
    kind = f"{account.kind} in {account.encoding}" if account.encoding else account.kind
    place = f", named at {account.span.file}:{account.span.line}" if account.span.file else ""
    return f"{account.file} ({kind}){place}"


def _facts(account: Account) -> Iterator[tuple[str, str]]:
    others = f"; not read: {_quoted(account.sheets_ignored)}" if account.sheets_ignored else ""
    yield "sheet", _quoted(account.sheets) + others
    yield "rows used", "" if account.rows is None else f"{account.rows:,}"
    for index, passed in enumerate(account.passed_over):
        yield "" if index else "passed over", _passed(passed)
    plain = [header for header, role, unit in account.columns if header == role and not unit]
    columns = [
        f'"{header}" as {role}' + (f", in {unit}" if unit else "")
        for header, role, unit in account.columns[:_MOST_COLUMNS]
        if header not in plain
    ]
    for index, text in enumerate(filter(None, [_quoted(plain), *columns])):
        yield "" if index else "columns", text
    yield "ignored", _quoted(account.columns_ignored)
    yield "unit", account.unit
    yield "zone", account.zone
    yield (
        "period",
        "{} to {}, by the horizon's clock".format(*account.period) if account.period else "",
    )
    for index, figure in enumerate(account.totals):
        yield "" if index else "totals", _figure(figure)
    for index, note in enumerate(account.notes):
        yield "" if index else "notes", note


def _quoted(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_COLUMNS} more" if names[_MOST_COLUMNS:] else ""
    return ", ".join(f'"{name}"' for name in names[:_MOST_COLUMNS]) + more


def _passed(passed: PassedOver) -> str:
    places = ", ".join(passed.first) + (", ..." if 0 < len(passed.first) < passed.rows else "")
    return f"{counted(passed.rows, 'row')}: {passed.reason}" + (f" ({places})" if places else "")


def _figure(figure: Figure) -> str:
    """With more digits than a bill has, since it is to be compared."""
    digits = f"{figure.value:,.{3 if abs(figure.value) >= 100 else 5}f}".rstrip("0").rstrip(".")
    return f"{figure.name}: {digits} {figure.unit}".rstrip()


def _days(holidays: Sequence[Holiday]) -> Iterator[tuple[str, str]]:
    for day in holidays:
        if day.in_horizon:
            yield day.date.isoformat(), f"{day.date:%a}  {day.name}".rstrip()
    if not any(day.in_horizon for day in holidays):
        yield "none", "falls within the horizon"
    outside = (day.date for day in holidays if not day.in_horizon)
    for year, days in groupby(outside, key=lambda day: day.year):
        yield f"rest of {year}", ", ".join(day.isoformat() for day in days)
    if any(day.name for day in holidays):
        yield (
            "note",
            "these are public holidays; list the dates if your plant or utility keeps others",
        )
