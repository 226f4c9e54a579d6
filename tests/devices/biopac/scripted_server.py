"""An AcqKnowledge that shares no code with the product, and sends just the bytes it is given."""

import socket
import threading
from xmlrpc.client import Fault
from xmlrpc.server import SimpleXMLRPCServer


class ScriptedServer:
    """`channels` maps (type, index) to (label, divider). Methods in `refused` give a fault."""

    def __init__(self, channels):
        self.channels = channels
        self.refused = set()
        self.acquiring = self.unreachable = False
        self.toggles = 0
        self.link = None
        self.settings = {
            ("DataConnectionMethod",): "multiple",
            ("TransportType",): "udp",
            ("SingleConnectionModePort",): 15020,
            ("DataConnectionHostname",): "elsewhere",
            ("DataConnectionTimeoutSec",): 0,
        }
        for channel in channels:
            self.settings["DataDeliveryEnabled", *channel] = channel[0] != "analog"
            self.settings["DataType", *channel] = {"type": "short", "endian": "big"}
        self._server = SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False)
        self._server.register_instance(self)
        self._server.verify_request = lambda *_: not self.unreachable
        self.address = f"mp150://127.0.0.1:{self._server.server_address[1]}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,)).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        if self.link:
            self.link.close()

    @property
    def data_address(self):
        return "127.0.0.1", self.settings["SingleConnectionModePort",]

    def toggle(self):
        self.toggles += 1
        self.acquiring = not self.acquiring
        if self.link:
            self.link.close()
        self.link = socket.create_connection(self.data_address) if self.acquiring else None
        return 0

    def _dispatch(self, method, arguments):
        assert method.startswith("acq.")
        name, first = method[4:], arguments[0] if arguments else None
        if name in self.refused or first == "FaceReader":
            raise Fault(-501, "not in this version")
        channel = (first["type"], first["index"]) if isinstance(first, dict) else ()
        answers = {
            "getMPUnitType": lambda: 150,
            "getSamplingRate": lambda: 1000.0,
            "getEnabledChannels": lambda: [index for kind, index in self.channels if kind == first],
            "getChannelLabel": lambda: self.channels[channel][0],
            "getDownsamplingDivider": lambda: self.channels[channel][1],
            "getChannelScaling": lambda: {"scale": 0.5, "offset": 1.0},
            "getAcquisitionInProgress": lambda: self.acquiring,
            "toggleAcquisition": self.toggle,
        }
        if name in answers:
            return answers[name]()
        key = (name.removeprefix("get").removeprefix("change").removeprefix("set"), *channel)
        if name.startswith("get"):
            return self.settings[key]
        assert type(arguments[-1]) is type(self.settings[key])
        self.settings[key] = arguments[-1]
        return 0
