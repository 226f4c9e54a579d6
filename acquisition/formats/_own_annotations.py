"""The annotations of our own BDF exports, which their writer and the EDF reader must agree on."""

BEAT_ANNOTATION = "beat"
# MNE leaves out whatever lies under an annotation that starts with BAD.
GAP_ANNOTATION = "BAD_gap"
CLASS_PREFIX = "class:"
RHYTHM_PREFIX = "rhythm:"
_MARKER_PREFIX = "marker:"


def marker_annotation(label: str) -> str:
    """A marker's label, with a prefix if it could pass for one of the other annotations."""
    plain = label.strip().casefold()
    reserved = plain in (BEAT_ANNOTATION, GAP_ANNOTATION.casefold()) or plain.startswith(
        (CLASS_PREFIX, RHYTHM_PREFIX, _MARKER_PREFIX)
    )
    return _MARKER_PREFIX + label if reserved else label or "marker"


def marker_label(annotation: str, is_our_export: bool) -> str | None:
    """The label of the marker that an annotation stands for; None if it is a result."""
    # In any file, since an export that another program has saved again has lost our header.
    if annotation == BEAT_ANNOTATION:
        return None
    if not is_our_export:
        return annotation
    is_result = annotation.startswith((CLASS_PREFIX, RHYTHM_PREFIX))
    return None if is_result else annotation.removeprefix(_MARKER_PREFIX)
