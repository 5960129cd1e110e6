import ast
import runpy
from pathlib import Path

import pytest

import irg_planner.io

SCRIPT = runpy.run_path(str(Path(__file__).resolve().parents[3] / "scripts/api_reference.py"))


def test_the_reference_is_current_and_has_every_exported_name():
    page = SCRIPT["PAGE"].read_text(encoding="utf-8")
    assert page == SCRIPT["reference"](), "run `make api`"
    for name in (*irg_planner.__all__, *irg_planner.io.__all__):
        assert f"\n### {name}\n" in page


def test_a_public_method_without_a_docstring_is_refused():
    (cart,) = ast.parse(
        "class Cart:\n 'On wheels.'\n def _wait(self): ...\n def go(self): ..."
    ).body
    with pytest.raises(LookupError, match=r"Cart\.go has no docstring"):
        list(SCRIPT["_section"]("Cart", cart))
