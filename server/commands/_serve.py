"""`leadwise serve`."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options
from ._options import given, option


def serve(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[BED=]SOURCE",
            help="One of the sources below for each bed, with the bed's name if you like. With "
            "none, a bed named demo plays a generated ECG.",
            show_default=False,
        ),
    ] = None,
    config: Annotated[Path | None, option("FILE", "Settings in TOML. Flags override them.")] = None,
    host: Annotated[
        str | None, option("ADDRESS", "Where to listen. Any address but 127.0.0.1 needs a token.")
    ] = None,
    port: Annotated[
        int | None, option("N", "The port of the monitor and the API. The default is 8000.")
    ] = None,
    speed: Annotated[float | None, option("X", "Replay files this many times faster.")] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Replay files without end.")] = False,
    mqtt: Annotated[
        str | None,
        option(
            "embedded|off|URL",
            "The MQTT broker, such as mqtts://USER@HOST. The default is embedded.",
        ),
    ] = None,
    mqtt_port: Annotated[
        int | None, option("N", "The port of the embedded broker. The default is 1883.")
    ] = None,
    lsl: Annotated[
        str | None,
        option("local|network|off", "Who can find the LSL streams. The default is local."),
    ] = None,
    record: Annotated[Path | None, option("DIR", "Record every bed here, as XDF.")] = None,
    token: Annotated[
        str | None, option("T", "The secret that clients must show; or set LEADWISE_TOKEN.")
    ] = None,
    token_file: Annotated[Path | None, option("FILE", "Read the token from a file.")] = None,
    tls_cert: Annotated[
        Path | None, option("FILE", "A PEM certificate, which turns TLS on.")
    ] = None,
    tls_key: Annotated[Path | None, option("FILE", "Its private key.")] = None,
    allow_host: Annotated[
        list[str] | None, option("NAME", "A name that clients use, such as a proxy's.")
    ] = None,
    workers: Annotated[
        int | None, option("N", "Processes for the beds. The default is one per core, up to 8.")
    ] = None,
    leads: _options.Leads = None,
    rate: _options.Rate = None,
    unit: _options.Unit = None,
    holds: _options.Holds = None,
    subject: _options.SubjectOption = None,
    limit: _options.LimitOption = None,
    detector: _options.Detector = None,
    fiducial: _options.FiducialOption = None,
    hrv_window_s: _options.HrvWindow = None,
    hrv_step_s: _options.HrvStep = None,
    hrv_correction: _options.HrvCorrection = None,
    hrv_vlf_hz: _options.VlfBand = None,
    hrv_lf_hz: _options.LfBand = None,
    hrv_hf_hz: _options.HfBand = None,
    repolarisation: _options.RepolarisationOption = None,
    vector_method: _options.VectorMethod = None,
) -> None:
    """Stream beats, RR and HRV to LSL, MQTT, a WebSocket and a monitor page.

    Examples:
        leadwise serve
        leadwise serve rest.edf --loop
        leadwise serve bed1=SOURCE bed2=SOURCE --record recordings
        leadwise serve --config ward.toml
    """
    from ...acquisition.alarms import parse_limits
    from ..runtime import make_plan, run_service

    flags = given(
        host=host,
        port=port,
        speed=speed,
        loop=loop or None,
        mqtt=mqtt,
        mqtt_port=mqtt_port,
        lsl=lsl,
        record=record,
        token=token,
        token_file=token_file,
        tls_cert=tls_cert,
        tls_key=tls_key,
        allow_hosts=allow_host or None,
        workers=workers,
        leads=leads,
        rate=rate,
        unit=unit,
        holds=holds,
        limit_flags=parse_limits(limit or ()) or None,
    )
    pipeline = given(
        subject=subject,
        detector=detector,
        fiducial=fiducial,
        hrv_window_s=hrv_window_s,
        hrv_step_s=hrv_step_s,
        hrv_correction=hrv_correction,
        hrv_vlf_hz=_options.band_edges("--hrv-vlf-hz", hrv_vlf_hz),
        hrv_lf_hz=_options.band_edges("--hrv-lf-hz", hrv_lf_hz),
        hrv_hf_hz=_options.band_edges("--hrv-hf-hz", hrv_hf_hz),
        repolarisation=repolarisation,
        vector_method=vector_method,
    )
    tables = {}
    if config is not None:
        from ..runtime import read_config

        tables = read_config(config)
    run_service(make_plan(sources or [], flags, pipeline, tables))
