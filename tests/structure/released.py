"""Lists a release's public names: `python tests/structure/released.py FOLDER > frozen file`.

A line is a module, a dotted name in it and, for a function or a dataclass, its arguments.
With `--imports FOLDER…`, oldest first, it writes paramrel_cli/_released/imports.txt instead.
"""

import ast
import sys
from pathlib import Path


def _arguments(node):
    if isinstance(node, ast.ClassDef):
        marks = " ".join(map(ast.unparse, node.decorator_list + node.bases))
        if not any(word in marks for word in ("dataclass", "record", "NamedTuple")):
            return None
        if node.bases and "NamedTuple" not in marks:
            return None  # Its first fields are its base's, which are listed there.
        return [field.target.id for field in node.body if isinstance(field, ast.AnnAssign)]
    if node.decorator_list:
        return None
    keywords = [argument.arg for argument in node.args.kwonlyargs]
    positional = [argument.arg for argument in node.args.posonlyargs + node.args.args]
    return positional + (["*", *keywords] if keywords else [])


def _names(tree, prefix=""):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            arguments = _arguments(node)
            yield prefix + node.name + ("" if arguments is None else f" ({','.join(arguments)})")
            if isinstance(node, ast.ClassDef):
                yield from _names(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not prefix:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (name for target in targets for name in ast.walk(target))
            yield from (n.id for n in names if isinstance(n, ast.Name) and n.id[0] != "_")


def _modules(root):
    for file in sorted((root / "paramrel_cli").rglob("*.py")):
        parts = [
            part for part in file.relative_to(root).with_suffix("").parts if part != "__init__"
        ]
        if not any(part.startswith("_") for part in parts):
            yield ".".join(parts), ast.parse(file.read_text())


def lines(root):
    for module, tree in _modules(root):
        yield from (f"{module} {name}" for name in _names(tree))


def _imported(tree):
    """Each name that the module's import statements bind, and where it comes from."""
    for node in tree.body:
        if isinstance(node, ast.Import):
            for one in node.names:
                name = one.asname or one.name.partition(".")[0]
                yield name, one.name if one.asname else name
        elif isinstance(node, ast.ImportFrom) and node.module != "paramrel_cli._moved":
            for one in node.names:
                yield one.asname or one.name, f"{node.module}:{one.name if one.asname else ''}"


def imports(roots):
    found = {}
    for root in roots:
        for module, tree in _modules(root):
            found.setdefault(module.partition(".")[2], {}).update(_imported(tree))
    for module, origins in sorted(found.items()):
        words = [
            f"{name}={origin.replace('paramrel_cli', '~')}"
            for name, origin in origins.items()
            if name[0] != "_" and origin != f"paramrel_cli.{module}:"  # its own submodule
        ]
        if module and words:
            yield " ".join([module, *words])


if __name__ == "__main__":
    if sys.argv[1] == "--imports":
        print(*imports(map(Path, sys.argv[2:])), sep="\n")
    else:
        print(*dict.fromkeys(lines(Path(sys.argv[1]))), sep="\n")
