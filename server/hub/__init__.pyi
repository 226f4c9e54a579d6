from ._answers import lead_comparison, rr_csv
from ._control import Action, BedControl
from ._filter import EventFilter, split_list
from ._history import BedHistory, Position
from ._hub import Hub
from ._json import encode
from ._notices import tick_text
from ._outage import Outage
from ._parsing import parse_event
from ._schema import events_schema
from ._subscription import Subscription
from ._waves import history_texts, text_for

__all__ = [
    "Action",
    "BedControl",
    "BedHistory",
    "EventFilter",
    "Hub",
    "Outage",
    "Position",
    "Subscription",
    "encode",
    "events_schema",
    "history_texts",
    "lead_comparison",
    "parse_event",
    "rr_csv",
    "split_list",
    "text_for",
    "tick_text",
]
