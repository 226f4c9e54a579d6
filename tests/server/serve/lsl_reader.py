"""A plain pylsl consumer."""

import uuid

import pylsl


def unique_bed():
    """A name that no other test's streams have."""
    return f"bed{uuid.uuid4().hex[:8]}"


class LslReader:
    """Subscribes to one stream, and keeps all that it is sent."""

    def __init__(self, name):
        [found] = pylsl.resolve_byprop("name", name, timeout=60)
        self._inlet = pylsl.StreamInlet(found, recover=False)
        self.info = self._inlet.info(60)
        self._inlet.open_stream(60)
        self.samples, self.stamps = [], []

    def pull(self):
        while self._inlet.samples_available():
            samples, stamps = self._inlet.pull_chunk()
            self.samples += samples
            self.stamps += stamps
        return self.samples

    def rows(self):
        """The samples as dictionaries by channel label."""
        labels = self.info.get_channel_labels()
        return [dict(zip(labels, sample, strict=True)) for sample in self.pull()]

    def codes(self, label):
        """What the numbers of a channel stand for, as the stream's description says."""
        channel = self.info.desc().child("channels").child("channel")
        while channel.child_value("label") != label:
            channel = channel.next_sibling()
        code, codes = channel.child("codes").child("code"), {}
        while not code.empty():
            codes[int(code.child_value("value"))] = code.child_value("label")
            code = code.next_sibling()
        return codes

    def close(self):
        self._inlet.close_stream()
