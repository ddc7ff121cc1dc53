"""Failures that a user can act on. Each carries the command line's exit status."""


class MglibError(Exception):
    """A failure with a message written for the user."""

    exit_status = 1


class InputError(MglibError):
    """A file, key or value is wrong. The message names it and the remedy."""

    exit_status = 2


class InfeasibleError(MglibError):
    """No plan meets the limits."""

    exit_status = 3


class TimeLimitError(MglibError):
    """Time ran out before any plan was found."""

    exit_status = 4


class CheckError(MglibError):
    """A solver returned a schedule that the independent checker rejects."""


def with_status(exit_status: int) -> type[MglibError]:
    """The kind of error that has this exit status."""
    return {kind.exit_status: kind for kind in (InputError, InfeasibleError, TimeLimitError)}.get(
        exit_status, MglibError
    )
