"""A connection to a broker that comes back by itself."""

import asyncio
import logging
import socket
from collections.abc import Awaitable, Callable
from typing import Any

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from ._address import PASSWORD_VARIABLE, BrokerAddress
from ._aiomqtt import Client

_log = logging.getLogger(__name__)

# The broker sends a silent client's will after one and a half times this.
KEEPALIVE_S = 5
TIMEOUT_S = 5.0
_UNSUPPORTED_VERSION = 132
# What aiomqtt says when the broker took the connection, but did not answer its CONNECT.
_NO_ANSWER = "Operation timed out"
_RETRY_S = 0.25
_RETRY_REFUSED_S = 5.0


def make_client(address: BrokerAddress, identifier: str, **options: Any) -> Client:
    """A client that is not yet connected."""
    # Its warnings repeat, at every message, what `stay_connected` says once.
    quiet = logging.getLogger("mqtt")
    quiet.setLevel(logging.CRITICAL)
    return Client(
        address.host,
        address.port,
        username=address.user,
        password=address.password,
        identifier=identifier,
        tls_context=address.ssl_context(),
        keepalive=KEEPALIVE_S,
        timeout=TIMEOUT_S,
        logger=quiet,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        **options,
    )


async def stay_connected(
    address: BrokerAddress,
    new_client: Callable[[bool], Client],
    session: Callable[[Client], Awaitable[None]],
) -> None:
    """Run `session` on one connection after another, until it returns. Logs each change once.

    `new_client` is told whether to speak MQTT 5, which is given up if the broker does not.
    """
    asyncio.get_running_loop().set_exception_handler(_ignore_dead_connections)
    reported = None
    version_5, is_settled = address.version_5, not address.version_5
    while True:
        client = new_client(version_5)
        try:
            async with client:
                is_settled = True
                if reported is not None:
                    _log.info("The broker %s is reachable.", address)
                    reported = None
                await session(client)
                return
        except (aiomqtt.MqttError, OSError) as error:
            refused = isinstance(error, MqttConnectError)
            if refused and version_5 and error.rc == _UNSUPPORTED_VERSION:
                version_5, is_settled = False, True
                continue
            # Some old brokers hang up on MQTT 5 without a word, which ends in a time-out here.
            if not is_settled and str(error) == _NO_ANSWER:
                version_5 = not version_5
            if reported != refused:
                reported = refused
                _log.warning("%s; trying again.", _explain(address, error))
        await asyncio.sleep(_RETRY_REFUSED_S if refused else _RETRY_S)


async def until_first(*jobs: Awaitable[object]) -> None:
    """Run jobs together until one returns or raises, and cancel the others."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    for task in done:
        task.result()


def _explain(address: BrokerAddress, error: Exception) -> str:
    if isinstance(error, MqttConnectError):
        return (
            f"The broker {address} refused us ({error}): check the user in its URL, and the "
            f"password there or in {PASSWORD_VARIABLE}"
        )
    cause = "it closed the connection" if "isconnect" in str(error) else error
    return f"The broker {address} is not reachable ({cause})"


def _ignore_dead_connections(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # A connection that breaks leaves failed futures and callbacks behind in the libraries.
    if not isinstance(context.get("exception"), aiomqtt.MqttError | OSError):
        loop.default_exception_handler(context)
