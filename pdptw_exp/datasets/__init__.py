"""The public benchmark sets: where they are kept, and how they are fetched."""

from .folder import default_data_dir, missing_data_message
from .sets import SETS

__all__ = ["SETS", "default_data_dir", "missing_data_message"]
