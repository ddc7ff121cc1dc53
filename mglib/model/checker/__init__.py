"""The schedule checker: plain numpy, sharing no code with the models that it checks."""

from mglib.model.checker.core import Checker

__all__ = ["Checker"]
