"""VROOM's input, where all tasks are shipments. Each key is read, refused or named as unused."""

from .reader import is_vroom, parse

__all__ = ["is_vroom", "parse"]
