"""Derives a lower bound from a certificate. docs/certificates.md has the format and the proofs."""

from .bound import Verdict, verify  # noqa: F401
from .reading import Refusal, Unreadable, Unsound  # noqa: F401
