"""Events of the published shapes, for tests that run no bed."""


def status(seq, bed="a", state="streaming", started=100.0, alarms=()):
    counters = ("samples", "lost_samples", "overflow_samples", "buffered_samples", "gaps")
    return {
        **envelope("status", seq, bed),
        "state": state,
        "message": "",
        "started_unix_s": started,
        "device": "",
        "rate_hz": 1000.0,
        "leads": ["I", "II"],
        "calibrated": True,
        "speed": 1.0,
        "measured_rate_hz": None,
        "drift_ppm": None,
        "hr_bpm": 60.0,
        "lead_off": [],
        "clipped": [],
        "counters": dict.fromkeys((*counters, "reconnections", "clock_steps"), 0),
        "recording": {"available": False, "active": False, "file": None, "problem": None}
        | {"queued": 0, "dropped": 0},
        "limits": {"asystole_s": 4.0, "low_bpm": 40.0, "high_bpm": 150.0, "hysteresis_bpm": 5.0},
        "alarms": list(alarms),
        "notes": [],
    }


def beat(seq, bed="a", lead="fused"):
    numbers = dict.fromkeys(("emitted_s", "rr_ms", "amplitude_mv", "quality", "similarity"), 1.0)
    return {**envelope("beat", seq, bed), "pass": "exact", "lead": lead, **numbers}


def wave(seq, bed="a"):
    shape = {"step_s": 0.004, "leads": ["I", "II"], "samples_mv": [[1.0], [2.0]]}
    return envelope("wave", seq, bed) | shape


def envelope(kind, seq, bed):
    return {"v": 1, "type": kind, "bed": bed, "seq": seq, "time_s": float(seq)}
