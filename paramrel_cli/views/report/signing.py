"""What makes a report a record that can be signed: its fields, and the files behind it."""

import os
from collections.abc import Sequence

from paramrel_cli.errors import InputError
from paramrel_cli.io.source import Source
from paramrel_cli.records import record


@record
class Checksum:
    """A file that is no input of its own, such as the limits."""

    name: str
    description: str
    sha256: str

    @classmethod
    def of(cls, source: Source, description: str) -> "Checksum":
        return cls(os.path.basename(source.name), description, source.sha256)


@record
class Signing:
    fields: Sequence[tuple[str, str]] = ()
    """Names and texts, as given. One with no text is filled in by hand."""
    files: Sequence[Checksum] = ()


NOT_SIGNED = Signing()


def fields_of(pairs: Sequence[str] | None) -> list[tuple[str, str]]:
    fields = []
    for pair in pairs or ():
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InputError(
                f"--field {pair}: write NAME=TEXT, as in --field Part=IRF540; with no text it is a "
                "line to sign on"
            )
        fields.append((name, text))
    return fields
