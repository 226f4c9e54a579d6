"""The WebSocket: the past that a client asks for, then events as they come."""

import asyncio
import contextlib
from collections.abc import Iterable, Iterator
from itertools import chain

from fastapi import WebSocket, WebSocketDisconnect
from starlette.responses import JSONResponse

from ...processing.basics import InputError, check_choice
from ..hub import EventFilter, Hub, Position, Subscription, history_texts, text_for, tick_text
from ._query import read_filter, read_positions
from ._time_slice import TimeSlice

MAX_CLIENTS = 128
_PARAMETERS = ("bed", "type", "lead", "pass", "after", "history")
_TICK_S = 0.5


async def stream_events(hub: Hub, socket: WebSocket) -> None:
    """Serve one client until it leaves."""
    query = socket.query_params
    try:
        wanted = read_filter(query, _PARAMETERS, hub)
        positions = read_positions(query.getlist("after"), wanted.beds)
        history = query.get("history", "false")
        check_choice("history", history[:40], ("true", "false"))
    except InputError as error:
        return await socket.send_denial_response(JSONResponse({"detail": str(error)}, 422))
    if len(hub.subscriptions) >= MAX_CLIENTS:
        detail = f"The server has its limit of {MAX_CLIENTS} clients; close one, or use MQTT."
        return await socket.send_denial_response(JSONResponse({"detail": detail}, 503))

    # Nothing is awaited between these two, so no event falls between the past and the queue.
    with hub.subscribe(wanted) as subscription:
        past = _past(hub, wanted, positions, history == "true")
        # A client can be back before the beds of a restarted server are.
        awaited = {bed: position for bed, position in positions.items() if bed not in hub.beds}
        await socket.accept()
        async with asyncio.TaskGroup() as tasks:
            sending = tasks.create_task(_send(hub, socket, past, awaited, subscription))
            ticking = tasks.create_task(_tick(subscription))
            spoke = (await socket.receive())["type"] == "websocket.receive"
            sending.cancel()
            ticking.cancel()
    if spoke:
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):
            await socket.close(1008, "This stream takes no messages; send commands over REST.")


def _past(
    hub: Hub, wanted: EventFilter, positions: dict[str, Position], history: bool
) -> Iterator[str]:
    parts: list[Iterable[str]] = []
    for name, bed in hub.beds.items():
        if wanted.beds and name not in wanted.beds:
            continue
        if name in positions:
            parts.append(bed.after(positions[name], wanted))
        elif history:
            parts.append(history_texts(bed.latest(wanted), wanted, bed))
    return chain.from_iterable(parts)


async def _send(
    hub: Hub,
    socket: WebSocket,
    past: Iterator[str],
    awaited: dict[str, Position],
    subscription: Subscription,
) -> None:
    # Sending does not yield while the socket has room, so a client with a backlog takes turns.
    turn = TimeSlice()
    # Uvicorn raises RuntimeError for a frame sent after it has itself closed the connection.
    with contextlib.suppress(WebSocketDisconnect, RuntimeError):
        for text in past:
            await socket.send_text(text)
            await turn.pause()
        while True:
            if not subscription:
                await subscription.wait()
                turn = TimeSlice()
            entry = subscription.take()
            bed = hub.beds.get(entry[1][0])
            if bed is not None and bed.name in awaited:
                notices, _ = bed.account(awaited.pop(bed.name), bed.first_seq, bed.first_seq)
                for text in notices:
                    await socket.send_text(text)
            await socket.send_text(text_for(entry, subscription.wanted, bed))
            await turn.pause()


async def _tick(subscription: Subscription) -> None:
    while "tick" in subscription.wanted.types:
        subscription.offer((0, ("", "tick", None, None), tick_text()))
        await asyncio.sleep(_TICK_S)
