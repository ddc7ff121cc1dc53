"""One notebook and its parameters in, one folder with a report out."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

from mglib import shipped, yamlio
from mglib.errors import InputError
from mglib.progress import bar
from mglib.running.folders import staged
from mglib.schema import StudyParams


@dataclass(frozen=True)
class Job:
    notebook: Path
    params: StudyParams | None
    folder: Path


def shipped_notebook(name: str) -> Path:
    return next(shipped.NOTEBOOKS.glob(f"[0-9][0-9]_{name}.ipynb"))


def resolved(params: StudyParams) -> str:
    return yamlio.dump(params.model_dump(mode="json"))


def _build(job: Job, show_progress: bool) -> None:
    import nbformat

    from mglib.running import kernel

    job.folder.mkdir(parents=True, exist_ok=True)
    parameters = {"out_dir": str(job.folder)}
    if job.params:
        (job.folder / "params.yaml").write_text(resolved(job.params), encoding="utf-8")
        parameters["params_file"] = str(job.folder / "params.yaml")
    notebook = kernel.execute(job.notebook, parameters, show_progress)
    # The scratch folder is about to go; the saved notebook reruns from the parameters beside it.
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = 'params_file = "params.yaml"' if job.params else ""
    nbformat.write(notebook, job.folder / "report.ipynb")


def build(jobs: Sequence[Job]) -> None:
    """Run the notebooks, two at a time, and write each one's report."""
    import nbformat

    from mglib.running import kernel

    kernel.allow()
    alone = len(jobs) == 1
    with ThreadPoolExecutor(min(2, os.cpu_count() or 1)) as pool:
        try:
            running = {pool.submit(_build, job, alone and sys.stderr.isatty()): job for job in jobs}
            from mglib.report import html  # slow to import, so it waits until the kernels are under way

            for done in as_completed(running) if alone else bar(as_completed(running), "Notebooks", len(jobs), True):
                done.result()
                folder = running[done].folder
                page = html.report(nbformat.read(folder / "report.ipynb", as_version=4))
                (folder / "report.html").write_text(page, encoding="utf-8")
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            kernel.stop_all()
            raise


def run(params: StudyParams, source: Path, out: Path, notebook: Path | None = None) -> Path:
    """Write the report of one parameter file, and return its path."""
    target = out / "params.yaml"
    if target.resolve() == source.resolve() and target.read_text("utf-8", "replace") != resolved(params):
        raise InputError(f"{target}: the resolved parameters would replace this file; give another folder with --out")
    params.read_inputs()
    notebook = notebook or shipped_notebook(params.study)
    with staged(out, keep=(notebook, *params.files().values())) as stage:
        build([Job(notebook, params, stage)])
    return out / "report.html"
