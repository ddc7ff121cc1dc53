"""Output is built aside and moved in when whole, so that a failed run leaves the last one intact."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mglib.errors import InputError


@contextmanager
def staged(out: Path, keep: tuple[Path, ...] = ()) -> Iterator[Path]:
    """A scratch folder whose files replace their namesakes in `out` on success. No other file is touched.

    `keep` lists the run's inputs, which are never replaced.
    """
    existed = out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".mglib-", dir=out)
    except OSError as error:
        raise InputError(f"{out}: cannot write there ({error.strerror}); give another folder with --out") from None
    try:
        with scratch as name:
            yield Path(name).absolute()
            _move_in(Path(name), out, {path.resolve() for path in keep})
    finally:
        if not existed and not any(out.iterdir()):
            out.rmdir()


def _move_in(stage: Path, out: Path, keep: set[Path]) -> None:
    moves = {path: out / path.relative_to(stage) for path in stage.rglob("*") if path.is_file()}
    for path, target in moves.items():
        if target.is_dir() or (target.resolve() in keep and target.read_bytes() != path.read_bytes()):
            raise InputError(f"{target}: a result would replace this input or folder; give another folder with --out")
    with _uninterrupted():
        for path, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(path, target)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
