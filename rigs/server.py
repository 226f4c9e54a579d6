"""Starts the real `leadwise serve` and Mosquitto on free loopback ports, and listens to them.

with serve("a=synthetic:", "--speed", "5") as server:
    server.wait_for_state("a", "streaming")
    with server.listen("type=beat&lead=fused") as heard:
        wait_for(lambda: len(heard) > 3, "beats")
"""

import contextlib
import functools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import httpx
import paho.mqtt.client as paho
import psutil
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from rigs.machine import LEADWISE, free_port, require, wait_for

# Long enough to compile the kernels on a busy machine.
START_S = 200


class Server:
    """A running `leadwise serve`. `url`, `ws_url`, `port` and `http` are there once it is up."""

    def __init__(self, command, env=None, cwd=None):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("LEADWISE_")}
        self._lines = []
        self.process = subprocess.Popen(
            [str(part) for part in command],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=inherited | (env or {}),
            cwd=cwd,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self._lines.append(line)

    @property
    def output(self):
        """Standard output and standard error so far."""
        return "".join(self._lines)

    def wait_for_output(self, pattern, timeout_s=60):
        def found():
            match = re.search(pattern, self.output)
            assert match or self._reader.is_alive(), f"the server ended:\n{self.output}"
            return match

        return wait_for(found, f"the server to print {pattern!r}", timeout_s)

    def wait_until_up(self, token=None, tls=None):
        self.url = self.wait_for_output(r"Monitor +(\S+)/\n", START_S)[1]
        self.ws_url = self.wait_for_output(r"WebSocket +(\S+)\n")[1]
        self.port = int(self.url.rpartition(":")[2])
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._tls = tls
        self.http = httpx.Client(
            base_url=self.url,
            headers=self._headers,
            verify=tls or False,
            trust_env=False,
            timeout=60,
        )

    @property
    def mqtt_port(self):
        return int(self.wait_for_output(r"MQTT +\S+:(\d+) ")[1])

    def status(self, bed):
        """The bed's latest status, or None."""
        beds = self.http.get("/api/v1/beds").json()
        return next((status for status in beds if status["bed"] == bed), None)

    def wait_for_state(self, bed, state):
        with self.listen(f"bed={bed}&type=status") as heard:

            def found():
                return next(
                    (s for s in [self.status(bed), *heard] if s and s["state"] == state), None
                )

            return wait_for(found, f"bed {bed} to be {state}")

    def metric(self, name):
        match = re.search(rf"^leadwise_{name} (\S+)$", self.http.get("/metrics").text, re.MULTILINE)
        return match and float(match[1])

    @contextlib.contextmanager
    def listen(self, query=""):
        """Give a list that fills with the WebSocket's events."""
        heard = []

        def read():
            with contextlib.suppress(ConnectionClosed):
                for text in client:
                    heard.append(json.loads(text))

        with connect(
            f"{self.ws_url}?{query}",
            additional_headers=self._headers,
            ssl=self._tls,
            proxy=None,
            open_timeout=60,
        ) as client:
            reader = threading.Thread(target=read, daemon=True)
            reader.start()
            yield heard
        reader.join()

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def interrupt(self):
        """Press Ctrl-C, which reaches every process of the group, and give the exit code."""
        if sys.platform == "win32":
            self.process.send_signal(signal.CTRL_BREAK_EVENT)
        else:
            os.killpg(self.process.pid, signal.SIGINT)
        code = self.process.wait(60)
        self._reader.join(60)
        return code

    def kill(self):
        """End it and its children at once, as a power cut would."""
        if self.process.poll() is None:
            for process in [psutil.Process(self.process.pid), *self.children()]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()


@contextlib.contextmanager
def launch(*command, env=None, cwd=None):
    """Start a command exactly as given, without waiting for it."""
    server = Server(command, env, cwd)
    try:
        yield server
    except BaseException:
        print(server.output)
        raise
    finally:
        server.kill()


@functools.cache
def warm_kernels():
    """Fill the cache, so that a server's beats do not come late and all at once."""
    from leadwise.acquisition.bed import compile_wave_kernel
    from leadwise.processing import PipelineSettings
    from leadwise.processing.pipeline import compile_kernels

    compile_kernels(PipelineSettings(repolarisation=True))
    compile_wave_kernel()


@contextlib.contextmanager
def serve(*arguments, token=None, tls=None, env=None, cwd=None, program=(LEADWISE,)):
    """Start `leadwise serve` on a free port. MQTT and LSL are off unless the arguments say more.

    `token` and `tls` (a client's SSL context) are for the harness's own requests.
    """
    defaults = ("--port", 0, "--mqtt", "off", "--mqtt-port", 0, "--lsl", "off")
    warm_kernels()
    with launch(*program, "serve", *defaults, *arguments, env=env, cwd=cwd) as server:
        server.wait_until_up(token, tls)
        with server.http:
            yield server


def program(name):
    """The path of one of Mosquitto's programs, which Debian keeps partly in /usr/sbin."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    require(path, f"{name} is not installed")
    return path


class Mosquitto:
    """A broker that can be killed, and started again on the same port."""

    def __init__(self, folder, settings):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._config = Path(folder, "mosquitto.conf")
        # As root it would change to a user who cannot read the test's files.
        user = "user root\n" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
        self._config.write_text(f"{user}listener {self.port} 127.0.0.1\n{settings}\n", "utf-8")

    def start(self):
        command = [program("mosquitto"), "-c", str(self._config)]
        self.process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        wait_for(lambda: is_listening(self.port), "Mosquitto to listen")

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextlib.contextmanager
def mosquitto(settings="allow_anonymous true"):
    with tempfile.TemporaryDirectory() as folder:
        broker = Mosquitto(folder, settings)
        broker.start()
        try:
            yield broker
        finally:
            broker.kill()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Subscriber:
    """A paho client that reconnects quickly. `messages` holds all that it has received."""

    def __init__(self, port, topic, user, password, tls):
        self.messages = []
        self.refusal = None
        self._payloads = []
        self.subscribed = threading.Event()
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if user:
            self.client.username_pw_set(user, password)
        if tls:
            self.client.tls_set_context(tls)
        self._topic = topic
        self.client.on_connect = self._on_connect
        self.client.on_subscribe = lambda *_: self.subscribed.set()
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.connect("127.0.0.1", port)

    def _on_connect(self, client, _data, _flags, reason, _properties):
        if reason.is_failure:
            self.refusal = str(reason)
        else:
            client.subscribe(self._topic, qos=1)

    def events(self, **wanted):
        """The JSON payloads with these values, in order of arrival."""
        for message in self.messages[len(self._payloads) :]:
            self._payloads.append(
                json.loads(message.payload) if message.payload[:1] == b"{" else {}
            )
        return [event for event in self._payloads if event and wanted.items() <= event.items()]


@contextlib.contextmanager
def subscribe(port, topic="leadwise/#", *, user=None, password=None, tls=None):
    """Give a `Subscriber` once the broker has accepted or refused it."""
    subscriber = Subscriber(port, topic, user, password, tls)
    subscriber.client.loop_start()
    try:
        wait_for(
            lambda: subscriber.subscribed.is_set() or subscriber.refusal, "the broker's answer"
        )
        yield subscriber
    finally:
        subscriber.client.disconnect()
        subscriber.client.loop_stop()
