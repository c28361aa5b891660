"""Rewrites the generated parts of the manual: `.venv/bin/python man/tools/update.py [PAGE…]`.

A part stands between `<!-- generated: KIND -->` and `<!-- end -->`.
"""

import re
import sys
from pathlib import Path
from typing import Any, get_args

from paramrel_cli import commands
from paramrel_cli.shell.app import build
from paramrel_cli.shell.command import Topic

MAN = Path(__file__).resolve().parents[1]
READING, OUTPUT = "Reading lab files", "Output"
_PART = re.compile(r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _panel(option: Any) -> str:
    return OUTPUT if option.name == "version" else option.rich_help_panel or ""


def _value(option: Any) -> str:
    choices = getattr(option.type, "choices", None)
    return option.metavar or ("|".join(choices) if choices else "VALUE")


def _entry(option: Any) -> str:
    if option.param_type_name == "argument":
        return f"- `{option.metavar.strip('[]')}`: {option.help}"
    flags = ", ".join(sorted(option.opts + option.secondary_opts, key=len))
    notes = " Repeatable." if option.multiple and "repeat" not in option.help.lower() else ""
    if option.required:
        notes += " Required."
    elif option.default is not None and not option.is_flag:
        notes += f" Default: `{option.default}`."
    return f"- `{flags}{'' if option.is_flag else ' ' + _value(option)}`: {option.help}{notes}"


def _purpose(name: str) -> str:
    return (commands.load(name).function.__doc__ or "").splitlines()[0]


def _options(name: str) -> list[str]:
    options = build(name).params
    arguments = [option.metavar for option in options if option.param_type_name == "argument"]
    own = [_entry(option) for option in options if _panel(option) not in (READING, OUTPUT)]
    shared = "It takes the output options of [paramrel](paramrel.md)"
    if any(_panel(option) == READING for option in options):
        shared += " and the options of [paramrel-reading](paramrel-reading.md)"
    usage = " ".join([f"pr-{name} [OPTIONS]", *arguments])
    return [
        _purpose(name),
        "",
        "## Synopsis",
        "",
        f"`{usage}`",
        "",
        "## Options",
        "",
        *own,
        "",
        shared + ".",
    ]


def _shared(panel: str) -> list[str]:
    options = (option for name in commands.names() for option in build(name).params)
    return list({o.name: _entry(o) for o in options if _panel(o) == panel}.values())


def _commands() -> list[str]:
    lines = []
    for topic in get_args(Topic):
        lines += [f"### {topic}", ""]
        for name in commands.names():
            if commands.load(name).topic == topic:
                link = "`paramrel demo`" if name == "demo" else f"[pr-{name}](pr-{name}.md)"
                lines.append(f"- {link}: {_purpose(name)}")
        lines.append("")
    return lines[:-1]


def updated(page: Path) -> str:
    makers = {
        "options": lambda: _options(page.stem.removeprefix("pr-")),
        "output-options": lambda: _shared(OUTPUT),
        "reading-options": lambda: _shared(READING),
        "commands": _commands,
    }
    return _PART.sub(
        lambda part: part[1] + "\n".join(makers[part[2]]()) + "\n" + part[3],
        page.read_text(encoding="utf-8"),
    )


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else MAN.glob("*.md"):
        path.write_text(updated(path), encoding="utf-8")
