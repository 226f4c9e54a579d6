"""AcqKnowledge's XML-RPC control connection, and the settings that we have to put back."""

import http.client
import xmlrpc.client
from collections.abc import Callable
from typing import Any, TypeVar
from xml.parsers.expat import ExpatError

from ...acquisition.sources import SourceLostError

CONTROL_PORT = 15010
_TIMEOUT_S = 3.0
_Answer = TypeVar("_Answer")


class RefusedError(SourceLostError):
    """AcqKnowledge answered a call with a fault."""


class _Transport(xmlrpc.client.Transport):
    def make_connection(self, host: Any) -> http.client.HTTPConnection:
        connection = super().make_connection(host)
        connection.timeout = _TIMEOUT_S
        return connection

    def request(self, host: Any, handler: str, request_body: Any, verbose: bool = False) -> Any:
        # The library would repeat a call whose answer is cut off, and two toggles undo each other.
        return self.single_request(host, handler, request_body, verbose)


class Control:
    """Calls the methods under `acq.`, each on a connection of its own."""

    def __init__(self) -> None:
        self.host = ""
        self.port = CONTROL_PORT
        # (setter, leading arguments, the user's value). It outlives a broken link, so that after
        # a reconnection our own values are not taken for the user's.
        self._originals: list[tuple[str, tuple[Any, ...], Any]] = []

    def call(self, method: str, *arguments: Any) -> Any:
        """Raises `RefusedError` on a fault, and `SourceLostError` if there is no proper answer."""
        address = f"{self.host}:{self.port}"
        try:
            with xmlrpc.client.ServerProxy(f"http://{address}/RPC2", _Transport()) as server:
                return getattr(server, f"acq.{method}")(*arguments)
        except xmlrpc.client.Fault as fault:
            raise RefusedError(
                f"AcqKnowledge refused {method}: {fault.faultString!s:.200}."
            ) from None
        except OSError as error:
            raise SourceLostError(
                f"AcqKnowledge does not answer at {address} ({error.strerror or error}); check "
                "that it runs, with Network Data Transfer switched on."
            ) from None
        except (xmlrpc.client.Error, http.client.HTTPException, ExpatError, ValueError, TypeError):
            raise SourceLostError(
                f"What answers at {address} is not AcqKnowledge's control port; check the port."
            ) from None

    def get(self, convert: Callable[[Any], _Answer], method: str, *arguments: Any) -> _Answer:
        """Call a getter, and convert its answer."""
        answer = self.call(method, *arguments)
        try:
            return convert(answer)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise RefusedError(f"AcqKnowledge answered {method} with {answer!r:.80}.") from None

    def get_or(
        self, default: _Answer, convert: Callable[[Any], _Answer], method: str, *arguments: Any
    ) -> _Answer:
        """The same, for what not every version may have."""
        try:
            return self.get(convert, method, *arguments)
        except RefusedError:
            return default

    def change(self, setting: str, value: Any, *leading: Any) -> None:
        """Change one of the settings that come as a pair, `getX` and `changeX`."""
        original = self.get_or(None, lambda answer: answer, f"get{setting}", *leading)
        if original != value:
            self.set(f"change{setting}", value, original, *leading)

    def set(self, setter: str, value: Any, original: Any, *leading: Any) -> None:
        """Call a setter. `restore` will call it with `original`, unless that is None."""
        known = any(entry[:2] == (setter, leading) for entry in self._originals)
        if original is not None and not known:
            self._originals.append((setter, leading, original))
        self.call(setter, *leading, value)

    def restore(self) -> None:
        """Undo our changes, the latest first. What cannot be undone now is kept for next time."""
        for entry in self._originals[::-1]:
            setter, leading, original = entry
            try:
                self.call(setter, *leading, original)
            except RefusedError:
                continue
            self._originals.remove(entry)
