"""Instance and solution files."""

from .instance_file import read_instance
from .json_writer import write_instance

__all__ = ["read_instance", "write_instance"]
