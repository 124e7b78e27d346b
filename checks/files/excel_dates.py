"""Saves dates with openpyxl, and reads them back: excel_dates.py save FOLDER, or read FILE."""

import json
import os
import sys
from datetime import date, datetime, time, timedelta
from zipfile import ZipFile

import openpyxl
from openpyxl.utils.datetime import MAC_EPOCH

DAYS = [date(1900, 1, 1), date(1900, 2, 28), date(1900, 3, 1), date(1904, 1, 2), date(9999, 12, 31)]


def save(name, **settings):
    book = openpyxl.Workbook()
    for setting, value in settings.items():
        setattr(book, setting, value)
    book.active.append(["x", "minute", "instant", "day", "time", "duration", "old"])
    for i in range(1440):
        book.active.append(
            [
                i % 7,
                datetime(2031, 4, 1) + timedelta(minutes=i),
                datetime(1999, 12, 31, 23, 59, 59) + timedelta(milliseconds=i),
                DAYS[i % len(DAYS)],
                time(i // 60, i % 60),
                timedelta(minutes=7 * i),
                date(1850, 6, 15) + timedelta(days=i),
            ]
        )
    book.save(name)


def spell_true(source, target):
    """LibreOffice writes date1904="true" where Excel and openpyxl write "1"."""
    with ZipFile(source) as old, ZipFile(target, "w") as new:
        assert b'date1904="1"' in old.read("xl/workbook.xml")
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b'date1904="1"', b'date1904="true"'))


def describe(value):
    if isinstance(value, timedelta):
        return ["duration", value.total_seconds()]
    if isinstance(value, date):
        return ["date", datetime.fromisoformat(value.isoformat()).isoformat()]
    return [type(value).__name__, str(value)]


if sys.argv[1] == "save":
    os.chdir(sys.argv[2])
    save("1900.xlsx")
    save("1904.xlsx", epoch=MAC_EPOCH)
    save("iso.xlsx", iso_dates=True)
    spell_true("1904.xlsx", "1904-true.xlsx")
else:
    rows = openpyxl.load_workbook(sys.argv[2]).active.iter_rows(min_row=2, values_only=True)
    print(json.dumps([[describe(value) for value in row] for row in rows]))
