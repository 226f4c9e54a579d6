"""The declarations of `mqtt://` and `mqtts://`, which the server follows without a driver."""

from ..declaration import Scheme
from ..driver import host_and_port_in

_PASSWORD_OPTION = {"password_file": "A file that holds the password of the USER in USER@HOST."}
_SCHEME_OF_PORT = {1883: "mqtt", 8883: "mqtts"}


def _suggest(text: str) -> str | None:
    address = host_and_port_in(text)
    scheme = address and _SCHEME_OF_PORT.get(address[1] or 1883)
    return f"{scheme}://{text}" if scheme else None


MQTT = Scheme(
    name="mqtt",
    form="mqtt://HOST",
    about="The beds of other Leadwise servers, through the MQTT broker on HOST.",
    example="mqtt://192.168.0.9",
    options=_PASSWORD_OPTION,
    other_names=("broker",),
    suggest=_suggest,
)

MQTTS = Scheme(
    name="mqtts",
    form="mqtts://HOST",
    about="The beds of other Leadwise servers, through an MQTT broker with TLS.",
    example="mqtts://central@192.168.0.9?password_file=secret.txt",
    options={
        **_PASSWORD_OPTION,
        "ca": "The certificate of the authority that signed the broker's.",
        "cert": "This client's certificate.",
        "key": "Its private key.",
    },
)
