"""Pictures of routes, as Matplotlib figures that need neither pyplot nor a display."""

from .routes import route_map
from .schedule import schedule_chart

__all__ = ["route_map", "schedule_chart"]
