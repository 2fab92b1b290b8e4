"""Orders and a fleet as tables: CSV files, workbooks and DataFrames."""

from .account import accounts
from .orders import instance_from
from .sources import Source, holds_orders, is_workbook, looks_like_orders, sheets_from

__all__ = [
    "Source",
    "accounts",
    "holds_orders",
    "instance_from",
    "is_workbook",
    "looks_like_orders",
    "sheets_from",
]
