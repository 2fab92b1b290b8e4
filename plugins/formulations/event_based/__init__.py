"""The event-based formulation, after Gaul, Klamroth and Stiglmayr (2022)."""

from .model import EventBased

__all__ = ["EventBased"]
