"""Lets parameter lists mix whole numbers and decimals, as `[-2, -1.5]` does. ROS refuses those."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import yaml

_WHOLE = re.compile(r"[-+]?\d+")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def with_uniform_lists(arguments: Sequence[str], folder: Path) -> list[str]:
    """A node's command line, with mended copies in `folder` of the files that need them."""
    mended = list(arguments)
    for index, (flag, value) in enumerate(pairwise(arguments), start=1):
        if flag in ("-p", "--param"):
            name, separator, text = value.partition(":=")
            mended[index] = name + separator + uniform_lists(text)
        elif flag == "--params-file":
            mended[index] = _mended_file(value, folder / f"{index}.yaml")
    return mended


def _mended_file(name: str, copy: Path) -> str:
    try:
        data = Path(name).read_bytes()
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
    except (OSError, UnicodeError):
        return name  # ROS says what is wrong with it.
    if (mended := uniform_lists(text)) == text:
        return name
    copy.write_bytes(mended.encode())
    return str(copy)


def uniform_lists(text: str) -> str:
    """YAML text with `.0` after each whole number in a list of numbers that has a decimal too."""
    try:
        ends = set(_whole_number_ends(yaml.compose(text)))
    except (yaml.YAMLError, RecursionError):
        return text
    for end in sorted(ends, reverse=True):
        text = f"{text[:end]}.0{text[end:]}"
    return text


def _whole_number_ends(node: yaml.Node | None) -> Iterator[int]:
    if isinstance(node, yaml.MappingNode):
        for _, value in node.value:
            yield from _whole_number_ends(value)
    elif isinstance(node, yaml.SequenceNode) and all(map(_is_number, node.value)):
        whole = [item for item in node.value if _WHOLE.fullmatch(item.value)]
        if len(whole) < len(node.value):
            yield from (item.end_mark.index for item in whole)


def _is_number(node: yaml.Node) -> bool:
    is_plain = isinstance(node, yaml.ScalarNode) and node.style is None
    return is_plain and _DECIMAL.fullmatch(node.value) is not None
