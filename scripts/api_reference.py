"""Writes docs/api.md from the docstrings of the stable API. Run it as `make api`.

It reads the source and imports none of it, so it needs neither ROS nor numba.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "api.md"
MODULES = ("irg_planner", "irg_planner.io", "irg_planner.ros.client")
INTRODUCTION = """# API reference

These names [stay stable](python-api.md#what-stays-stable). [Python API](python-api.md) shows them
in use. `make api` writes this page from their docstrings, so edit those."""

Definition = ast.FunctionDef | ast.ClassDef


def _statements(module: str) -> list[ast.stmt]:
    """Those at the top level, and those under a top-level `if`."""
    stem = ROOT.joinpath("src", module.partition(".")[0], *module.split("."))
    file = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    body = ast.parse(file.read_text(encoding="utf-8")).body
    return [each for top in body for each in (top.body if isinstance(top, ast.If) else [top])]


def _exports(module: str) -> list[str]:
    for statement in _statements(module):
        if isinstance(statement, ast.Assign):
            name = ast.unparse(statement.targets[0])
            if name == "_EXPORTS":
                return " ".join(ast.literal_eval(statement.value).values()).split()
            if name == "__all__":
                return ast.literal_eval(statement.value)
    raise LookupError(f"{module} does not list its exports")


def _definition(module: str, name: str) -> Definition | ast.Assign:
    """Follow a name through imports to where it is made."""
    starred = None
    for statement in _statements(module):
        if isinstance(statement, Definition) and statement.name == name:
            return statement
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == name:
            return statement
        if isinstance(statement, ast.ImportFrom) and statement.module:
            imported = [alias.name for alias in statement.names]
            if name in imported:
                return _definition(statement.module, name)
            starred = statement.module if "*" in imported else starred
    if starred is None:
        raise LookupError(f"{module} has no {name}")
    return _definition(starred, name)


def _parameters(function: ast.FunctionDef) -> str:
    text = re.sub(r"^self(, )?", "", ast.unparse(function.args))
    return re.sub(r"(?<=\S)=", " = ", text)


def _fields(kind: ast.ClassDef) -> Iterator[str]:
    for each in kind.body:
        if isinstance(each, ast.AnnAssign) and "ClassVar" not in ast.unparse(each.annotation):
            text = ast.unparse(each).replace("field(default_factory=dict)", "{}")
            yield text.partition(" = field(")[0]


def _signature(definition: Definition) -> str:
    if isinstance(definition, ast.FunctionDef):
        result = ast.unparse(definition.returns or ast.Constant(None)).strip("'")
        if any("property" in ast.unparse(each) for each in definition.decorator_list):
            return f"{definition.name}: {result}"
        return f"{definition.name}({_parameters(definition)}) -> {result}"
    for each in definition.body:
        if isinstance(each, ast.FunctionDef) and each.name == "__init__":
            return f"{definition.name}({_parameters(each)})"
    return f"{definition.name}({', '.join(_fields(definition)) or 'message'})"


def _docstring(definition: Definition, name: str) -> str:
    if not (text := ast.get_docstring(definition)):
        raise LookupError(f"{name} has no docstring")
    return text


def _section(name: str, definition: Definition | ast.Assign) -> Iterator[str]:
    yield f"### {name}"
    if isinstance(definition, ast.Assign):
        yield f"`{ast.unparse(definition)}`"
        return
    yield f"`{_signature(definition)}`"
    yield _docstring(definition, name)
    members = [
        f"- `{_signature(each)}`: {' '.join(_docstring(each, f'{name}.{each.name}').split())}"
        for each in (definition.body if isinstance(definition, ast.ClassDef) else ())
        if isinstance(each, ast.FunctionDef) and not each.name.startswith("_")
    ]
    if members:
        yield "\n".join(members)


def reference() -> str:
    """The page. Raises `LookupError` for a public function or class with no docstring."""
    paragraphs = [INTRODUCTION]
    for module in MODULES:
        paragraphs.append(f"## {module}")
        for name in sorted(_exports(module), key=lambda name: (name[0].isupper(), name)):
            paragraphs += _section(name, _definition(module, name))
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    try:
        PAGE.write_text(reference(), encoding="utf-8")
    except LookupError as error:
        sys.exit(f"error: {error}")
