"""A tester's printed datalog: for each device, a line per test in columns of fixed width.

    Device#: 7
    Number  Site  Test Name  Pin  Channel  Low        Measured   High       Force
    1000    0     leakage    IN   12       -1.000 uA  0.0253 uA  1.0000 uA  5.000 V

    Site  Sort  Bin
    0     1     1

It becomes a table with a row per device and test, and the device's bin and place if they are given.
"""

import re

from paramrel_cli.io.values.cells import Grid
from paramrel_cli.measures import as_symbol, is_measure

_HEADER = re.compile(r"\s*Number\s+Site\s.*\bLow\s+Measured\s+High\b")
_SIGNS = re.compile(rb"Device#:.*?Number\s+Site\s[^\n]*Low\s+Measured\s+High", re.DOTALL)
_LOOKED_AT = 2**16
_DEVICES = re.compile(r"\s*(Device#|Site Number):(.*)")
_SITES = re.compile(r"\s*\d+(?:\s*,\s*\d+)*\s*")
_NUMBER = r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(rf"(?<!\S)(?:N/A|({_NUMBER})(?: ([^\s\d(+-]\S*))?)(?!\S)")
_COLUMNS = ["part id", "site", "test name", "low", "measured", "high", "units", "verdict"]
_ENDINGS = {"bin": "bin", "x_coord": "x", "y_coord": "y"}
"""Of the small tables that end a device's lines, by their own headers."""


def _amounts(line: str, start: int) -> list[tuple[str, str]]:
    """The low limit, the reading and the high limit, each with its unit."""
    # A minus sign or a long number may begin a little left of its header.
    begin = line.rfind(" ", 0, start + 1) + 1
    text = line[begin:].replace("N/A", " N/A")
    return _AMOUNT.findall(text)[:3]


def _test_name(line: str, header: str) -> str:
    """With its pin. Its number tells apart tests that share both."""
    start = header.index("Test Name")
    end = header.index("Channel" if "Channel" in header else "Low")
    return " ".join(line[start:end].split())


def _spelt(number: str, measure: str, unit: str) -> str:
    """A tester scales each number by itself, so each keeps its unit if that is not the test's."""
    return (
        number
        if not number or measure == unit or not is_measure(measure)
        else f"{number} {measure}"
    )


def _device(site: str, sites: list[str], devices: list[str]) -> str:
    if len(sites) == len(devices) and site in sites:
        return devices[sites.index(site)]
    return devices[0] if len(devices) == 1 else f"{','.join(devices)} site {site}"


def _with_endings(rows: list[list[str]], endings: list[dict[str, str]]) -> list[list[str]]:
    given = [name for name in _ENDINGS.values() if any(name in ending for ending in endings)]
    ended = zip(rows, endings, strict=True)
    return [_COLUMNS + given, *(row + [end.get(name, "") for name in given] for row, end in ended)]


def grid_of_datalog(content: bytes) -> Grid | None:
    """None for any other text."""
    if not _SIGNS.search(content[:_LOOKED_AT]):
        return None
    rows: list[list[str]] = []
    lines, header, awaiting_sites = [1], "", False
    sites: list[str] = []
    devices: list[str] = []
    names: dict[tuple[str, str], str] = {}
    units: dict[str, str] = {}
    # A row shares its ending with the others of its device, and the lines below them fill it in.
    endings: list[dict[str, str]] = []
    ending_of: dict[str, dict[str, str]] = {}
    ending_header: list[str] = []
    for number, line in enumerate(content.decode().expandtabs().splitlines(), 1):
        words = line.split()
        if named := _DEVICES.match(line):
            items = named[2].replace(",", " ").split()
            awaiting_sites = named[1] != "Device#" and not items
            sites, devices = (sites, items) if named[1] == "Device#" else (items, devices)
            ending_of, ending_header = {}, []
        elif awaiting_sites and _SITES.fullmatch(line):
            sites, awaiting_sites = line.replace(",", " ").split(), False
        elif words[:1] in (["Number"], ["Site"]):
            header = line if _HEADER.match(line) and "Test Name" in line else ""
            ending_header = line.lower().split() if words[0] == "Site" else []
        elif len(words) == len(ending_header) > 1 and words[0].isdecimal():
            if words[0] not in ending_of:
                # A device that failed before its first measurement still has a row.
                rows.append([_device(words[0], sites, devices), words[0], "", *[""] * 5])
                endings.append(ending_of.setdefault(words[0], {}))
                lines.append(number)
            stated = zip(ending_header, words, strict=True)
            ending_of[words[0]] |= {
                _ENDINGS[name]: text for name, text in stated if name in _ENDINGS
            }
        elif header and len(words) > 3 and words[0].isdecimal() and words[1].isdecimal():
            amounts = _amounts(line, header.index("Low"))
            if len(amounts) < 3 or not amounts[1][0]:
                continue
            name, site = _test_name(line, header), words[1]
            if (words[0], name) not in names:
                names[words[0], name] = f"{name} #{words[0]}" if name in units else name
            name = names[words[0], name]
            measures = [measure for _, measure in (amounts[2], amounts[0], amounts[1]) if measure]
            unit = units.setdefault(name, as_symbol(next(iter(measures), "")))
            numbers = (_spelt(*amount, unit) for amount in amounts)
            verdict = "FAIL" if "(F)" in line or words[2] == "FAIL" else ""
            rows.append([_device(site, sites, devices), site, name, *numbers, unit, verdict])
            endings.append(ending_of.setdefault(site, {}))
            lines.append(number)
    for row in rows:
        row[_COLUMNS.index("test name")] = row[_COLUMNS.index("test name")] or next(iter(units), "")
    return Grid.of(_with_endings(rows, endings), lines, sep="\t")
