"""One test that a tester names differently on each site, as in Vth_S0 and Vth_S1."""

import re
from collections import defaultdict

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.io.formats.stdf.datalog import Datalog, Test
from paramrel_cli.numerics.distinct import factorize

_PIECES = re.compile(r"\d+|[^\W\d_]+|.")
_SITE_WORD = re.compile(r"(?i)[\s_.#@-]*(?:(?<![a-z])(?:site|s|ch|dut)[\s_.#-]*)?$")


def _common_name(names: list[str]) -> str:
    """What is left of names that differ in numbers alone, or in what follows; '' for others."""
    shortest = min(names, key=len)
    if all(name.startswith(shortest) and not name[len(shortest) :][:1].isdigit() for name in names):
        return shortest
    pieces = list(map(_PIECES.findall, names))
    if len(set(map(len, pieces))) > 1:
        return ""
    common = ""
    for column in zip(*pieces, strict=True):
        if len(set(column)) == 1:
            common += column[0]
        elif all(piece.isdecimal() or len(piece) == 1 for piece in column):
            common = _SITE_WORD.sub("", common)
        else:
            return ""
    return re.sub(r"\s*(?:\(\)|\[\])", "", common).strip(" _.:")


def _sites_of_tests(log: Datalog) -> dict[int, list[int]]:
    """The sites on which each test ran, in the order in which they first ran it."""
    sites = Labels.of(str(part.site) for part in log.parts)
    tests, on = np.asarray(log.test_of).astype(np.intp), sites.codes[np.asarray(log.part_of)]
    first = factorize(tests * len(sites.names) + on)[1]
    found: dict[int, list[int]] = defaultdict(list)
    for test, site in zip(tests[first].tolist(), on[first].tolist(), strict=True):
        found[test].append(site)
    return found


def tests_across_sites(log: Datalog) -> tuple[list[Test], list[int]]:
    """The log's tests, and for each the index of the one that stands for it on all sites.

    Tests of one number are one where each site has its own names for them, and as many.
    """
    tests, standing = list(log.tests), list(range(len(log.tests)))
    of_number: dict[Test, list[int]] = defaultdict(list)
    for index, test in enumerate(tests):
        of_number[test._replace(name="")].append(index)
    if len(of_number) == len(tests):
        return tests, standing
    sites_of = _sites_of_tests(log)
    for indices in of_number.values():
        of_site: dict[int, list[int]] = defaultdict(list)
        for index in filter(sites_of.__contains__, indices):
            of_site[sites_of[index][0]].append(index)
        # A record with no name takes the first site's, so only the others' keep to their sites.
        own = all(len(sites_of[index]) == 1 for on in [*of_site.values()][1:] for index in on)
        if len(of_site) < 2 or not own or len(set(map(len, of_site.values()))) > 1:
            continue
        for same in zip(*of_site.values(), strict=True):
            if name := _common_name([tests[index].name for index in same]):
                tests[same[0]] = tests[same[0]]._replace(name=name)
                for index in same[1:]:
                    standing[index] = same[0]
    return tests, standing
