"""A study's parameter file and notebook, copied out for the user to edit."""

from pathlib import Path

from mglib import api, shipped
from mglib.errors import InputError
from mglib.running.folders import staged
from mglib.running.reports import shipped_notebook


def write(study: str, folder: Path) -> tuple[Path, Path]:
    api.schema(study)
    params, notebook = folder / f"{study}.yaml", folder / f"{study}.ipynb"
    for path in (params, notebook):
        if path.exists():
            raise InputError(f"{path}: exists already; give another folder, or move it away")
    cells = shipped_notebook(study).read_text(encoding="utf-8").replace(f"../params/{study}.yaml", params.name)
    with staged(folder) as stage:
        (stage / params.name).write_bytes((shipped.PARAMS / params.name).read_bytes())
        (stage / notebook.name).write_text(cells, encoding="utf-8")
    return params, notebook
