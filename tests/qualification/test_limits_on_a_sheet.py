"""--limits may name a sheet of the readings' workbook, in every command that takes both."""

import openpyxl
import pytest


@pytest.fixture
def book(pr):
    workbook = openpyxl.Workbook()
    workbook.active.append(["unit", "time", "Vth"])
    for unit in range(30):
        for time in (0, 500, 1000):
            workbook.active.append([f"u{unit}", time, 2 + unit / 100 + time * (1 + unit % 7) / 1e5])
    for name, high in (("Spec A", 3), ("Spec B", 2.2)):
        sheet = workbook.create_sheet(name)
        sheet.append(["parameter", "low", "high"])
        sheet.append(["Vth", 1, high])
    workbook.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize("command", ["qualify", "report -o report.html"])
def test_the_named_sheet_decides_the_verdict(pr, book, command):
    codes = [pr(f"{command} {book} --limits 'Spec {name}' --accept 0").code for name in "AB"]
    assert codes == [0, 1]


@pytest.mark.parametrize("command", ["plot -o plot.svg", "train", "outliers --method pat"])
def test_other_commands_take_a_sheet_too(pr, book, command):
    assert pr(f"{command} {book} --limits 'Spec A'").code == 0
    assert pr(f"{command} {book} --limits 'Spec C'").refused("Spec C")
