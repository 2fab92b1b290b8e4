"""Derives a lower bound from a certificate. docs/certificates.md has the format and the proofs."""

from .bound import Verdict, verify
from .reading import Refusal, Unreadable, Unsound

__all__ = ["Refusal", "Unreadable", "Unsound", "Verdict", "verify"]
