"""What a server and a central monitor tell each other, beside the events of the beds.

Under `leadwise/_server/ID` a server keeps its presence, and its will. A monitor asks for
previews on `.../watch`, and sends commands on `.../command` that are answered on `.../reply`.
"""

import hashlib
import hmac
import re
import socket
from collections.abc import Iterable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...hub import Action

HEARTBEAT_S = 5.0
MAX_PAYLOAD_BYTES = 256 * 1024

_Word = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,128}$")]


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class Presence(_Strict):
    """Whether a server is there.

    Attributes:
        run: Changes when the server is started again, as `seq` then counts from the start.
        challenge: A command must repeat this, so an old one cannot be played back. Null if the
            server has no token, and so takes no commands.
    """

    v: Literal[1] = 1
    type: Literal["server"] = "server"
    server: _Word
    run: _Word
    state: Literal["online", "stopped", "lost"]
    beds: list[str]
    challenge: _Word | None = None


class RemoteCommand(_Strict):
    """A user's command at a central monitor, for the server that runs the bed."""

    id: _Word
    challenge: _Word
    bed: str
    action: Action
    arguments: dict[str, Any]


class RemoteReply(_Strict):
    """The result of a command, or why it was refused."""

    id: _Word
    result: dict[str, Any] = {}
    error: str | None = None


_Model = TypeVar("_Model", bound=_Strict)


def server_id(beds: Iterable[str]) -> str:
    """A name that is the same after a restart, and differs between machines of the same name."""
    host = re.sub(r"[^A-Za-z0-9_.-]", "-", socket.gethostname())[:64]
    return f"{host}-{hashlib.sha256(','.join(sorted(beds)).encode()).hexdigest()[:8]}"


def parse(model: type[_Model], payload: bytes) -> _Model | None:
    """Read a payload from the broker, or give None if it is not what it should be."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        return None
    try:
        return model.model_validate_json(payload)
    except ValidationError:
        return None


def sign(message: RemoteCommand | RemoteReply, token: str) -> bytes:
    """Encode a message so that it proves knowledge of the token without showing it."""
    body = message.model_dump_json().encode()
    return _signature(type(message), body, token) + b" " + body


def verify(model: type[_Model], payload: bytes, token: str) -> _Model | None:
    """Read a signed payload, or give None if someone without the token wrote it."""
    signature, _, body = payload.partition(b" ")
    if not hmac.compare_digest(signature, _signature(model, body, token)):
        return None
    return parse(model, body)


def _signature(model: type[_Strict], body: bytes, token: str) -> bytes:
    # The direction is signed too, so that a command sent back does not pass for its reply.
    direction = b"command " if model is RemoteCommand else b"reply "
    return hmac.new(token.encode(), direction + body, hashlib.sha256).hexdigest().encode()
