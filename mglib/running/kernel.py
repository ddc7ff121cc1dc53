"""Execute a notebook with papermill, on this very Python, and leave no kernel behind."""

import asyncio
import logging
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from mglib import errors

_RUNNING: set["_OwnKernel"] = set()
_STOPPED = threading.Event()


class _OwnKernel(AsyncKernelManager):
    """Ignores the kernel named in the notebook, which may be another machine's or another environment's."""

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command.append("--HistoryManager.enabled=False")
        env = {"MGLIB_REPORT": "1", "OPENBLAS_NUM_THREADS": "1"}  # idle BLAS threads spin, and starve the solver
        return KernelSpec(argv=command, language="python", display_name="Python", env=env)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        _RUNNING.add(self)
        if not os.environ.get("MGLIB_DEBUG"):  # a kernel can print tracebacks as it shuts down; cells report by message
            options["stderr"] = subprocess.DEVNULL
        await super().start_kernel(**options)
        if _STOPPED.is_set():
            self.kill()

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        _RUNNING.discard(self)
        await super().cleanup_resources(restart)

    def kill(self) -> None:
        process = getattr(self.provisioner, "process", None)
        if process:
            process.kill()


def stop_all() -> None:
    """End every kernel that this process started, and any that is just starting."""
    _STOPPED.set()
    for kernel in list(_RUNNING):
        kernel.kill()


def allow() -> None:
    _STOPPED.clear()


def execute(notebook: Path, parameters: dict[str, Any], show_progress: bool) -> Any:
    """The executed notebook. Call from a worker thread: in the main one, nbclient would take over Ctrl-C."""
    for name in ("papermill", "blib2to3"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    asyncio.set_event_loop(loop := asyncio.new_event_loop())
    try:
        with tempfile.TemporaryDirectory() as scratch:
            papermill.execute_notebook(
                str(notebook),
                executed := os.path.join(scratch, "report.ipynb"),
                parameters=parameters,
                kernel_name="python3",
                language="python",
                kernel_manager_class=_OwnKernel,
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=sys.stderr if show_progress else None,
                log_output=show_progress,
            )
            return nbformat.read(executed, as_version=4)
    except papermill.PapermillExecutionError as error:
        known = getattr(errors, error.ename, None)
        if known:
            raise known(error.evalue) from None
        raise errors.MglibError(f"{notebook}, code cell {error.exec_count}: {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise errors.MglibError(f"{notebook}: the kernel died; it may have run out of memory") from None
    finally:
        loop.close()
