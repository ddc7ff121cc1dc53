"""YAML in and out. YAML 1.2, so `1e-4` is a number while `NO` and `18:30` are text."""

import codecs
import copy
import io
import textwrap
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError, events
from ruamel.yaml.constructor import SafeConstructor

from mglib.errors import InputError

MAX_BYTES = 100_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # counted with every alias expanded


class _DatesAsText(SafeConstructor):
    pass


_DatesAsText.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def _yaml() -> YAML:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _DatesAsText
    yaml.default_flow_style = None
    yaml.width = 120
    yaml.representer.sort_base_mapping_type_on_output = False
    return yaml


def _refuse_huge(text: str, source: str) -> None:
    """Count what the document would expand to, without expanding it."""
    count = 0
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in _yaml().parse(text):
        if isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = MAX_VALUES  # until it closes, an alias to it never ends
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        count += sizes.get(event.anchor, 1) if isinstance(event, events.AliasEvent) else 1
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{source}, line {event.start_mark.line + 1}: nested over {MAX_DEPTH} deep; flatten it")
        if count > MAX_VALUES:
            raise InputError(f"{source}: its aliases expand to over {MAX_VALUES:,} values; write the values out")


@lru_cache(maxsize=16)
def _parsed(text: str, source: str) -> Any:
    """Kept, because a sweep reads the same file for each of its cases."""
    _refuse_huge(text, source)
    return _yaml().load(text)


def parse(text: str, source: str) -> Any:
    """The value of a YAML text."""
    try:
        return copy.deepcopy(_parsed(text, source))
    except (YAMLError, ValueError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = textwrap.shorten(getattr(error, "problem", None) or str(error), 160)
        remedy = "write each key once, indent with spaces, and put text with ':', '#' or '\\' in single quotes"
        raise InputError(f"{source}{f', line {mark.line + 1}' if mark else ''}: {problem}; {remedy}") from None


def _decode(raw: bytes, path: Path) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in marks.items() if raw.startswith(mark)), "utf-8-sig")
    # An unknown code page does no harm in a comment. In a value it would be a guess, so `read` refuses it there.
    return raw.decode(encoding, errors="replace").replace("\u00a0", " ").rstrip("\x1a")


def read(path: Path) -> dict[str, Any]:
    """The block of keys in a file."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give the path of a parameter file") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: over {MAX_BYTES // 1000} kB, too large for parameters; keep series in data files")
    data = parse(_decode(raw, path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: holds no `key: value` lines; `mglib init site` writes a file to start from")
    if "\ufffd" in repr(data):
        raise InputError(f"{path}: has letters in an unknown encoding; save the file as UTF-8")
    return data


def dump(data: Any) -> str:
    text = io.StringIO()
    _yaml().dump(data, text)
    return text.getvalue()
