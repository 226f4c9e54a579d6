"""`leadwise serve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...processing._settings import DETECTORS, FIDUCIALS, VECTOR_METHODS


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def serve(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[[BED=]SOURCE]...",
            help="A file, synthetic:, wearable:PORT, mp150://HOST, bhapi:, lsl:NAME, or "
            "mqtt://HOST for the beds of other servers. With none, a synthetic bed named demo.",
            show_default=False,
        ),
    ] = None,
    config: Annotated[Path | None, _option("FILE", "A TOML file; flags override it.")] = None,
    host: Annotated[
        str | None, _option("ADDRESS", "Listen here; beyond 127.0.0.1 needs a token.")
    ] = None,
    port: Annotated[int | None, _option("N", "Port of the monitor and the API (8000).")] = None,
    speed: Annotated[float | None, _option("X", "Replay files this many times faster.")] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Replay files without end.")] = False,
    mqtt: Annotated[
        str | None,
        _option("embedded|off|URL", "The broker, such as mqtts://USER@HOST (embedded)."),
    ] = None,
    mqtt_port: Annotated[int | None, _option("N", "Port of the embedded broker (1883).")] = None,
    lsl: Annotated[
        str | None, _option("local|network|off", "Who can find the LSL streams (local).")
    ] = None,
    record: Annotated[Path | None, _option("DIR", "Record every bed here, as XDF.")] = None,
    token: Annotated[
        str | None, _option("T", "The secret that clients must show; or set LEADWISE_TOKEN.")
    ] = None,
    token_file: Annotated[Path | None, _option("FILE", "Read the token from a file.")] = None,
    tls_cert: Annotated[Path | None, _option("FILE", "PEM certificate; turns TLS on.")] = None,
    tls_key: Annotated[Path | None, _option("FILE", "Its private key.")] = None,
    allow_host: Annotated[
        list[str] | None, _option("NAME", "A name that clients use, such as a proxy's.")
    ] = None,
    workers: Annotated[
        int | None, _option("N", "Processes for the beds (one per core, up to 8).")
    ] = None,
    detector: Annotated[
        str | None, _option("NAME", f"For the exact pass: {', '.join(DETECTORS)}.")
    ] = None,
    fiducial: Annotated[
        str | None, _option("NAME", f"How exact beats are timed: {', '.join(FIDUCIALS)}.")
    ] = None,
    repolarisation: Annotated[
        bool, typer.Option("--repolarisation", help="Also measure QT, cosRT and QT variability.")
    ] = False,
    vector_method: Annotated[
        str | None, _option("NAME", f"X, Y, Z for repolarisation: {', '.join(VECTOR_METHODS)}.")
    ] = None,
    hrv_window_s: Annotated[float | None, _option("S", "Length of the HRV window (300).")] = None,
    hrv_step_s: Annotated[float | None, _option("S", "Time between HRV events (10).")] = None,
    no_hrv_correction: Annotated[
        bool, typer.Option("--no-hrv-correction", help="Count every RR interval as it is.")
    ] = False,
) -> None:
    """Stream beats, RR and HRV to LSL, MQTT, a WebSocket and a monitor page."""
    from ..runtime._planning import make_plan
    from ..runtime._service import run_service

    flags = {
        "host": host,
        "port": port,
        "speed": speed,
        "loop": loop or None,
        "mqtt": mqtt,
        "mqtt_port": mqtt_port,
        "lsl": lsl,
        "record": record,
        "token": token,
        "token_file": token_file,
        "tls_cert": tls_cert,
        "tls_key": tls_key,
        "allow_hosts": allow_host or None,
        "workers": workers,
    }
    pipeline = {
        "detector": detector,
        "fiducial": fiducial,
        "repolarisation": repolarisation or None,
        "vector_method": vector_method,
        "hrv_window_s": hrv_window_s,
        "hrv_step_s": hrv_step_s,
        "hrv_correction": False if no_hrv_correction else None,
    }
    tables = {}
    if config is not None:
        from .._config import read_config

        tables = read_config(config)
    run_service(make_plan(sources or [], _given(flags), _given(pipeline), tables))


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
