"""Damage a file at random, and demand a result or a clear error."""

import random

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError

_NUMBERS = (b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\x7f", b"-1", b"1e999", b"nan", b"0")


def damaged(content, rng, within):
    """Cut short, or with bytes changed, put in or taken out among the first so many."""
    content = bytearray(content)
    if rng.random() < 0.2:
        return content[: rng.randrange(len(content))]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(within, len(content)))
        new = rng.choice([rng.randbytes(1), rng.randbytes(4), rng.choice(_NUMBERS)])
        content[at : at + (len(new) if rng.random() < 0.8 else rng.randrange(9))] = new
    return content


def survive_damage(path, *, opened=None, rounds=60, within=10**9, seed=0):
    """Gives all that was said: the errors, and the notes and markers of the results."""
    whole, rng, said, results = path.read_bytes(), random.Random(seed), [], 0
    for _ in range(rounds):
        path.write_bytes(damaged(whole, rng, within))
        try:
            signal = open_file(str(opened or path))
            said += signal.info.notes
            for chunk in signal.chunks():
                said += [*chunk.notes, *(label for _, label in chunk.markers)]
            results += 1
        except InputError as error:
            said.append(str(error))
    path.write_bytes(whole)
    assert results, "the damage left no file to read, so the reading was not tried"
    return " ".join(said)
