"""Looking for devices, by every search that the table declares."""

from collections.abc import Callable

from ...processing.basics import InputError
from ..declaration import Found, Search, SearchScope
from ._table import SCHEMES


def searches(*, on_request: bool) -> list[Search]:
    """The searches that run only when the user asks for them, or those that always do."""
    declared = (scheme.search for scheme in SCHEMES.values())
    return [search for search in declared if search and search.on_request == on_request]


def find_devices(
    scope: SearchScope, *, discover: bool, say: Callable[[str], None]
) -> dict[str, list[Found]]:
    """What was found, by title. A search that cannot look tells `say`, and the others go on."""
    found: dict[str, list[Found]] = {}
    for search in searches(on_request=False) + (searches(on_request=True) if discover else []):
        try:
            result = search.run(scope)
        except (InputError, OSError) as error:
            say(f"Cannot look for {search.what}. {error}")
            continue
        if result is not None:
            found.setdefault(result.title, []).extend(result.found)
    return found
