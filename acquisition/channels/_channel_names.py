"""What the name of a channel says about its content."""

import re

_ECG = re.compile(r"(?<![a-z])(ecg|ekg)|(ecg|ekg)(?![a-z])|ele[ck]tro[ck]ardio|экг|心电|心電")
_PREFIX = re.compile(r"^((ecg|ekg|lead|ableitung|mod\.?|mdc)[\s_.:-]*)+")
_LEAD = re.compile(
    r"(ml|d)?(i|ii|iii)\+?|-?av[rlf]|v([1-9]r?)?|mv[1-6]|v[1-9]-v[1-9]|v[xyz]|mcl[1-6]?|"
    r"(cm|cc|cs|ml)[1-6]{1,2}|es|as|ai|[eais]-[eais]|(ll|la|v[x1-6])-(ra|la|rl)"
)
# Words that show a channel to be computed from the ECG, as in "ECG rate" or "ECG_R_Peaks".
_COMPUTED = re.compile(
    r"(?<![a-z])(rate|hr|hrv|bpm|r-?r|rri|ibi|peaks?|onsets?|offsets?|phase|quality|status|"
    r"valid|artifacts?|interval|resp|respiration|impedance|lead.?off|time|timestamps?|"
    r"markers?|events?|annotations?|labels?|index|counter)(?![a-z])"
)
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(eeg|emg|eog|eda|gsr|scl|rsp|resp[a-z]*|breath[a-z]*|ppg|bvp|pleth[a-z]*|spo2|"
    r"sao2|pulse|abp|art|pap|cvp|icp|bp|nbp[a-z]*|pressure|flow|co2|temp[a-z]*|acc|accel[a-z]*|"
    r"gyro[a-z]*|hr|heart.?rate|rr|ibi|photosensor)(?![a-z])"
)
_BOOKKEEPING = re.compile(
    r"(?<![a-z])(markers?|events?|triggers?|status|annotations?|labels?|comments?|notes?|"
    r"battery|digital|not used)(?![a-z])"
)


def names_ecg(label: str) -> bool:
    """Whether a channel's name or type is that of an ECG or of one of its leads."""
    text = label.casefold()
    if _ECG.search(text):
        return not _COMPUTED.search(text)
    return bool(_LEAD.fullmatch(bare_lead(text)) or re.fullmatch(r"lead[\s_-]*\w{1,3}", text))


def names_other_signal(label: str) -> bool:
    """Whether the name is that of breathing, pressure, EEG or the like."""
    return bool(_OTHER_SIGNAL.search(label.casefold()))


def names_bookkeeping(label: str) -> bool:
    """Whether the name is that of markers, status or the like, which are no signal at all."""
    return bool(_BOOKKEEPING.search(label.casefold()))


def bare_lead(label: str) -> str:
    """The lead itself, in lower case: "ii" for "ECG Lead II"."""
    return _PREFIX.sub("", label.casefold().strip())
