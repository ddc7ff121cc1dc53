"""Load a parameter file and solve its study."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from mglib import shipped, yamlio
from mglib.errors import InputError
from mglib.schema import FORMAT_VERSION, StudyParams, assign, did_you_mean, leaves, merged
from mglib.studies import PAPERS, STUDIES, Result


def schema(study: str) -> type[StudyParams]:
    if study not in STUDIES:
        raise InputError(f"unknown study '{study}'; {did_you_mean(study, list(STUDIES))}")
    return import_module(f"mglib.studies.{study}.params").Params


def read(path: Path) -> dict[str, Any]:
    """A parameter file's keys over its study's defaults, not yet validated."""
    data = yamlio.read(path)
    if isinstance(study := data.get("study"), str):
        study = data["study"] = study.strip().lower()
    if study not in STUDIES:
        fault = "is missing" if study is None else f"'{study}' is unknown"
        raise InputError(f"{path}: study: {fault}; {did_you_mean(str(study or ''), list(STUDIES))}")
    if (version := str(data.get("format_version"))).isdecimal():
        data["format_version"] = int(version)
    if version.isdecimal() and int(version) > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} is from a later release; upgrade microgrid-companion")
    if study in PAPERS:
        data = merged(yamlio.read(shipped.PARAMS / f"{study}.yaml"), data)
    return _unshared(data)


def load(source: str | Path, changes: Mapping[str, Any] | None = None) -> Any:
    """Validated parameters from a YAML file, or a study's shipped ones by its name, with dotted keys changed.

    Keys that a file for a paper's study leaves out keep the paper's values. Paths in the file are relative to it;
    paths in `changes` are relative to the working folder.
    """
    path = shipped.PARAMS / f"{source}.yaml" if source in STUDIES else Path(source)
    data = read(path)
    study = data["study"]
    for key, value in (changes or {}).items():
        assign(data, key, value)
        for inner, leaf in leaves(value, f"{key}."):
            if inner.rpartition(".")[2] == "file" and isinstance(leaf, str | Path):
                assign(data, inner, str(Path(leaf).expanduser().absolute()))
    if data["study"] != study:
        raise InputError(f"{path}: study: cannot be changed by an override; use that study's own parameter file")
    return schema(study).parse(data, str(path), path.parent)


def _unshared(data: Any) -> Any:
    """A copy in which blocks joined by a YAML alias can be changed one at a time."""
    if isinstance(data, dict):
        return {key: _unshared(value) for key, value in data.items()}
    return [_unshared(item) for item in data] if isinstance(data, list) else data


def solve(params: StudyParams) -> Result:
    """Run the study that the parameters are for."""
    return import_module(f"mglib.studies.{params.study}.study").solve(params)
