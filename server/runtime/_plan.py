"""What a server is to run: checked, complete, and ready to be sent to a child process."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...processing.basics import PipelineSettings
from ..access import Access
from ..outputs.mqtt import BrokerAddress

# It would bring NumPy into the MQTT process.
if TYPE_CHECKING:
    from ...acquisition.bed import Resume

LslChoice = Literal["local", "network", "off"]


@dataclass(frozen=True, kw_only=True)
class BedPlan:
    """One bed of this server.

    Attributes:
        settings: None takes those that a recording was made with, or else the defaults.
    """

    name: str
    source: str
    speed: float
    loop: bool
    settings: PipelineSettings | None
    limits: dict[str, float]  # those that were chosen; the others follow the subject


@dataclass(frozen=True)
class RemotePlan:
    """A broker whose beds are followed: all of them, or only the one named."""

    broker: BrokerAddress
    bed: str | None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A whole server.

    Attributes:
        broker: Where to publish: a broker, the port of the embedded one, or nowhere.
        lsl_problem: Why LSL is off although nobody turned it off.
        record: Record from the first sample, and not only when asked to.
    """

    beds: tuple[BedPlan, ...]
    remotes: tuple[RemotePlan, ...]
    access: Access
    port: int
    broker: BrokerAddress | int | None
    lsl: LslChoice
    record_dir: Path | None
    record: bool
    workers: int
    lsl_problem: str | None


@dataclass(frozen=True, kw_only=True)
class WorkerJob:
    """The work of a worker process.

    Attributes:
        resumes: After a restart, where each bed stood.
        lsl_instances: For each bed, what to add to the source ids of its LSL streams.
    """

    beds: tuple[BedPlan, ...]
    lsl: LslChoice
    record_dir: Path | None
    record: bool
    resumes: dict[str, "Resume"]
    lsl_instances: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class MqttJob:
    """The work of the MQTT process. `run` names this run of the server."""

    broker: BrokerAddress | int
    access: Access
    beds: tuple[str, ...]
    run: str


@dataclass(frozen=True, kw_only=True)
class CentralJob:
    """The work of a process that follows a broker. Beds in `taken` belong to another source."""

    remote: RemotePlan
    token: str | None
    taken: frozenset[str]
