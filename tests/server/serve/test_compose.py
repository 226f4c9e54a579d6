"""The Docker files, without Docker: their rules, and their very commands as plain processes."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import httpx
import yaml

from rigs.machine import LEADWISE, ROOT, free_port, wait_for
from rigs.server import is_listening, launch, program, subscribe

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text("utf-8"))
SERVICES = COMPOSE["services"]
SECRETS = {"LEADWISE_TOKEN": "compose-token", "LEADWISE_MQTT_PASSWORD": "pass word/#1"}


def instructions(name):
    text = (ROOT / "Dockerfile").read_text("utf-8").replace("\\\n", " ")
    return re.findall(rf"^{name} +(.*)$", text, re.MULTILINE)


def environment(service):
    """What Compose makes of `${NAME:?message}`; a default value would be a published secret."""
    variables = SERVICES[service]["environment"].items()
    return {key: SECRETS[re.fullmatch(r"\$\{(\w+):\?.+\}", text)[1]] for key, text in variables}


def test_the_image_is_not_run_as_root_and_is_given_only_the_package():
    assert instructions("USER") == ["leadwise"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    needed = {"pyproject.toml", "LICENSE", project["project"]["readme"]}
    needed |= set(project["tool"]["setuptools"]["package-dir"].values())
    rules = (ROOT / ".dockerignore").read_text("utf-8").splitlines()
    assert "*" in rules
    assert {rule[1:] for rule in rules if rule.startswith("!")} == needed


def test_every_volume_and_dependency_exists_and_ports_stay_on_loopback():
    for service in SERVICES.values():
        assert set(service.get("depends_on", ())) <= SERVICES.keys()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        for volume in service.get("volumes", ()):
            source = volume.partition(":")[0]
            assert source in COMPOSE["volumes"] or (ROOT / source).is_file()
    assert SERVICES["acquisition"]["volumes"] == ["recordings:/recordings"]


def test_the_commands_make_a_working_ward(tmp_path):
    ports = {service: free_port() for service in SERVICES}

    def on_this_machine(text, service):
        """Only addresses and folders differ from those in the containers."""
        for inside, here in {
            "$$": "$",
            "broker:1883": f"127.0.0.1:{ports['broker']}",
            "listener 1883": f"listener {ports['broker']} 127.0.0.1",
            "0.0.0.0": "127.0.0.1",
            "=8000": f"={ports[service]}",
            ":8000": f":{ports[service]}",
            "/mosquitto/data": str(tmp_path),
            "/mosquitto/config": str(tmp_path),
            "=/recordings": f"={tmp_path / 'recordings'}",
            "/tmp/first-run": str(tmp_path / "first-run"),
        }.items():
            text = text.replace(inside, here)
        return text

    def command(parts, service):
        return [on_this_machine(part, service) for part in parts]

    def start(service, *entrypoint):
        parts = command([*entrypoint, *SERVICES[service]["command"]], service)
        return launch(*parts, env=environment(service) | {"PATH": path})

    def is_healthy(service):
        [check] = instructions("HEALTHCHECK")
        _, *arguments = command(json.loads(check.partition("CMD")[2]), service)
        return subprocess.run([sys.executable, *arguments], capture_output=True).returncode == 0

    folders = [Path(LEADWISE).parent, Path(program("mosquitto")).parent, os.environ["PATH"]]
    path = os.pathsep.join(map(str, folders))
    settings = on_this_machine((ROOT / "examples" / "mosquitto.conf").read_text("utf-8"), "broker")
    # Compose starts it as its own user; as root it would change to one who cannot read this.
    (tmp_path / "mosquitto.conf").write_text(f"user root\n{settings}", "utf-8")
    entrypoint = json.loads(instructions("ENTRYPOINT")[0])
    warm_up = command(json.loads(instructions("RUN")[-1]), "central")
    subprocess.run(warm_up, env=os.environ | {"PATH": path}, check=True, capture_output=True)
    assert not is_healthy("central")

    with (
        start("broker"),
        start("acquisition", *entrypoint) as host,
        start("central", *entrypoint) as central,
    ):
        for server in (host, central):
            server.wait_until_up(SECRETS["LEADWISE_TOKEN"])
        wait_for(lambda: is_listening(ports["broker"]), "the broker")
        with subscribe(ports["broker"]) as stranger:
            assert stranger.refusal
        central.wait_for_state("demo", "streaming")
        assert httpx.get(f"{central.url}/api/v1/beds", trust_env=False).status_code == 401
        marker = central.http.post("/api/v1/beds/demo/markers", json={"label": "from afar"})
        assert marker.json()["label"] == "from afar"
        assert is_healthy("central")
        assert is_healthy("acquisition")
        host.process.terminate()
        assert host.process.wait(60) == 0
        assert central.wait_for_state("demo", "stopped")["alarms"] == []
    [recording] = (tmp_path / "recordings" / "demo").glob("*.xdf")
    assert b"from afar" in recording.read_bytes()
    for secret in SECRETS.values():
        assert secret not in host.output + central.output
        assert secret.encode() not in recording.read_bytes()
