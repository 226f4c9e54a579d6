"""The list of the pipeline's stages."""

from .. import repolarisation
from ..basics import SUBJECTS, PipelineSettings, has_default_exact_pass
from ..detection import AdaptiveExactPass, LivePass
from ..quality import GapFinder, QualityMeter, SubjectCheck
from ..stages import ExactPass, ExactStage, Stage
from ..ventricular import VentricularStage
from ._beat_stages import make_beat_stages


def make_stages(
    rate_hz: float,
    leads: tuple[str, ...],
    settings: PipelineSettings,
    calibrated: bool,
    live: LivePass,
    notes: list[str],
) -> list[Stage]:
    """The stages in the order in which they run. Repolarisation, if it is on, is the last."""
    quality = QualityMeter(live, leads, calibrated)
    stages: list[Stage] = [
        quality,
        GapFinder(rate_hz, leads, quality.surveys),
        ExactStage(_exact_pass(rate_hz, leads, settings, calibrated)),
        SubjectCheck(live, rate_hz, settings.subject, notes),
    ]
    if SUBJECTS[settings.subject].human:
        stages.append(VentricularStage(rate_hz, leads, settings.subject, calibrated))
    stages += make_beat_stages(rate_hz, leads, settings)
    if settings.repolarisation:
        stages.append(repolarisation.RepolarisationStage(rate_hz, leads, settings))
    return stages


def _exact_pass(
    rate_hz: float, leads: tuple[str, ...], settings: PipelineSettings, calibrated: bool
) -> ExactPass:
    by_template = settings.fiducial in (None, "template")
    time_scale = SUBJECTS[settings.subject].time_scale
    adaptive = AdaptiveExactPass(rate_hz, leads, calibrated, by_template, time_scale)
    if has_default_exact_pass(settings):
        return adaptive
    from ..papers import PaperPass

    return PaperPass(rate_hz, leads, settings, calibrated, adaptive)
