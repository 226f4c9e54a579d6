"""DICOM waveforms, HL7 aECG and ISHNE: real files, and small ones for what those lack."""

import re
import struct
from datetime import UTC, datetime

import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose
from pydicom import uid

from leadwise.processing.basics import InputError
from tests.acquisition.formats.damaging import survive_damage
from tests.acquisition.formats.reading import read, wave, write
from tests.server.analysis.running import analyze, fused_times_s

STEPS = np.rint(1000 * wave(1000)).astype(int)
START = datetime(2024, 3, 1, 10, 30, 5)
IDENTITY = re.compile("Mustermann|Erika|A4711", re.IGNORECASE)
TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{n}" for n in range(1, 7))]


def item(**values):
    dataset = pydicom.Dataset()
    dataset.update(values)
    return dataset


def dicom_group(steps, codes, order="<", **values):
    channels = [
        item(
            ChannelSourceSequence=[item(CodeValue=code, CodeMeaning="Ableitung")],
            ChannelSensitivity=2,
            ChannelSensitivityCorrectionFactor=0.5,
            ChannelBaseline=100,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        for code in codes
    ]
    group = item(
        NumberOfWaveformChannels=len(codes),
        NumberOfWaveformSamples=len(steps),
        SamplingFrequency=500,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        **values,
    )
    group.add_new("WaveformPaddingValue", "OW", struct.pack(f"{order}h", -32768))
    group.add_new("WaveformData", "OW", steps.astype(f"{order}i2").tobytes())
    return group


def dicom(folder, syntax=uid.ExplicitVRLittleEndian, groups=None):
    order = "<" if syntax.is_little_endian else ">"
    steps = np.where(np.arange(1000)[:, None] == 7, -32768, STEPS)
    dataset = item(
        SOPClassUID=uid.GeneralECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        PatientName="Mustermann^Erika",
        PatientID="A4711",
        AcquisitionDateTime="20240301103005",
        TimezoneOffsetFromUTC="+0100",
        WaveformSequence=groups or [dicom_group(steps, ["2:2", "5.6.3-9-7"], order)],
        WaveformAnnotationSequence=[
            item(UnformattedTextValue="Mrs MUSTERMANN stands", ReferencedSamplePositions=251),
            item(
                ConceptNameCodeSequence=[item(CodeMeaning="Exercise")],
                TemporalRangeType="SEGMENT",
                ReferencedTimeOffsets=[1.0, 1.5],
            ),
            item(UnformattedTextValue="Sinus rhythm"),
        ],
    )
    dataset.file_meta = pydicom.dataset.FileMetaDataset(item(TransferSyntaxUID=syntax))
    pydicom.dcmwrite(folder / "ecg", dataset, enforce_file_format=True)
    return folder / "ecg"


def aecg(folder, *, relative=False, encoding="utf-8", before=""):
    leads = "".join(
        f'<component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value>'
        '<origin value="0.1" unit="mV"/><scale value="1" unit="uV"/>'
        f"<digits>{' '.join(map(str, column))}</digits></value></sequence></component>"
        for lead, column in zip(("II", "AVF"), STEPS[:100].T, strict=True)
    )
    kind = "TIME_RELATIVE" if relative else "TIME_ABSOLUTE"
    head = '"0" unit="s"' if relative else '"20240301103005.000"'
    moment = '"100" unit="ms"' if relative else '"20240301103005.100"'
    text = f"""<?xml version="1.0" encoding="{encoding}"?>{before}
<AnnotatedECG xmlns="urn:hl7-org:v3"><trialSubject><id extension="A4711"/>
<subjectDemographicPerson><name><family>Mustermann</family></name></subjectDemographicPerson>
</trialSubject><component><series><code code="RHYTHM"/>
<effectiveTime><low value="20240301103005"/></effectiveTime><component><sequenceSet>
<component><sequence><code code="{kind}"/><value><head value={head}/>
<increment value="2" unit="ms"/></value></sequence></component>{leads}</sequenceSet></component>
<subjectOf><annotationSet><component><annotation><code code="NOTE"/><value>A4711 起立</value>
<support><supportingROI><component><boundary><code code="{kind}"/><value><low value={moment}/>
</value></boundary></component></supportingROI></support></annotation></component></annotationSet>
</subjectOf></series></component></AnnotatedECG>"""
    return write(folder, text, "ecg.xml", encoding)


def ishne(folder, claimed=1000):
    header = bytearray(530)
    struct.pack_into(
        "<8sH4ih40s40s20s",
        header,
        0,
        b"ISHNE1.0",
        0,
        8,
        claimed,
        522,
        530,
        1,
        b"Erika",
        b"Mustermann",
        b"A4711",
    )
    struct.pack_into("<12h", header, 138, 1, 3, 2024, 2, 3, 2024, 10, 30, 5, 2, 6, 0)
    struct.pack_into("<2h", header, 206, 1000, 2500)
    struct.pack_into("<h", header, 272, 500)
    steps = np.where(np.arange(1000)[:, None] == 7, -32768, STEPS)
    (folder / "holter.ecg").write_bytes(header + steps.astype("<i2").tobytes())
    return folder / "holter.ecg"


@pytest.mark.parametrize(
    ("name", "leads", "rate_hz", "start", "hr_bpm"),
    [
        ("dicom/anonymous_ecg.dcm", TWELVE, 1000, datetime(2013, 1, 25, 10, 59, 19), 61),
        ("aecg/subject1_0.xml", TWELVE, 500, datetime(2002, 11, 22, 9, 10), 72),
        ("ishne/1-300m.ecg", "XYZ", 200, datetime(2008, 11, 5, 5, 9), 50.3),
    ],
)
def test_real_files_give_the_heart_rate_that_another_detector_finds(
    data, tmp_path, name, leads, rate_hz, start, hr_bpm
):
    got = read(path := data / "exports" / name)
    assert (sorted(got.info.leads), got.info.rate_hz) == (sorted(leads), rate_hz)
    assert got.info.start_unix_s == start.timestamp()
    assert 0.5 < np.ptp(got.samples[:2000], axis=0).max() < 5
    assert [label for _, label in got.markers] == ["Sinus Rhythm"] * name.startswith("aecg")
    assert analyze(path, "--no-report", "--out", tmp_path) == 0
    # The expected rates are SleepECG's.
    median_rr_s = np.median(np.diff(fused_times_s(tmp_path / path.stem)))
    assert 60 / median_rr_s == pytest.approx(hr_bpm, abs=1.5)


def test_real_twelve_leads_agree_with_pydicom_and_with_einthoven(data):
    path = data / "exports/dicom/anonymous_ecg.dcm"
    assert_allclose(read(path).samples, pydicom.dcmread(path).waveform_array(0) / 1000)
    one, two, three = read(data / "exports/aecg/subject1_0.xml", "I,II,III").samples.T
    assert_allclose(two - one, three, atol=0.003)


@pytest.mark.parametrize(
    "syntax",
    [
        uid.ExplicitVRLittleEndian,
        uid.ImplicitVRLittleEndian,
        uid.ExplicitVRBigEndian,
        uid.DeflatedExplicitVRLittleEndian,
    ],
    ids=lambda syntax: syntax.keyword,
)
def test_dicom_gives_scaled_leads_padding_markers_and_start(tmp_path, syntax):
    got = read(dicom(tmp_path, syntax))
    expected = np.where(np.arange(1000)[:, None] == 7, np.nan, STEPS / 1000 + 0.1)
    assert got.info.leads == ("II", "V5")
    assert_allclose(got.samples, expected, atol=1e-12)
    assert got.markers == [(0.5, "Mrs *** stands"), (1.0, "Exercise")]
    assert got.info.start_unix_s == START.replace(tzinfo=UTC).timestamp() - 3600


def test_of_several_groups_the_longest_ecg_is_read_and_never_the_median_beat(tmp_path):
    groups = [
        dicom_group(STEPS[:300], ["2:1", "2:3"]),
        dicom_group(STEPS[:600], ["2:2", "2:4"]),
        dicom_group(STEPS, ["2:1", "2:2"], WaveformOriginality="DERIVED"),
    ]
    got = read(path := dicom(tmp_path, groups=groups))
    assert got.info.leads == ("II", "V2")
    assert "2 groups of leads, and group 2 is read" in got.notes
    assert read(path, "group 1").info.leads == ("I", "V1")
    assert read(path, "V1").samples.shape == (300, 1)


def test_dicom_without_a_waveform_or_that_unpacks_without_measure_is_refused(tmp_path):
    dataset = pydicom.dcmread(path := dicom(tmp_path))
    del dataset.WaveformSequence
    dataset.save_as(path)
    with pytest.raises(InputError, match="no DICOM waveform"):
        read(path)
    flat = [dicom_group(np.zeros((10**7, 1), "i2"), ["2:1"])]
    with pytest.raises(InputError, match="unpacks to"):
        read(dicom(tmp_path, uid.DeflatedExplicitVRLittleEndian, flat))


@pytest.mark.parametrize(
    "options", [{}, {"relative": True}, {"encoding": "utf-16"}, {"encoding": "shift_jis"}], ids=str
)
def test_aecg_gives_scaled_leads_markers_and_start(tmp_path, options):
    got = read(aecg(tmp_path, **options))
    assert (got.info.leads, got.info.rate_hz) == (("II", "aVF"), 500)
    assert_allclose(got.samples, STEPS[:100] / 1000 + 0.1, atol=1e-12)
    assert (got.markers, got.info.start_unix_s) == ([(0.1, "*** 起立")], START.timestamp())


@pytest.mark.parametrize("entity", ['"many"', 'SYSTEM "other.txt"'])
def test_aecg_with_entities_is_refused(tmp_path, entity):
    with pytest.raises(InputError, match="declares XML entities"):
        read(aecg(tmp_path, before=f"<!DOCTYPE AnnotatedECG [<!ENTITY a {entity}>]>"))


def test_xml_that_is_nested_without_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="within each other"):
        read(write(tmp_path, "<AnnotatedECG>" + "<a>" * 10**5, "ecg.xml"))


@pytest.mark.parametrize(("claimed", "is_cut"), [(1000, False), (2000, False), (5000, True)])
def test_ishne_gives_scaled_leads_lead_faults_and_start(tmp_path, claimed, is_cut):
    got = read(ishne(tmp_path, claimed))
    assert (got.info.leads, got.info.start_unix_s) == (("II", "ECG 2"), START.timestamp())
    expected = np.where(np.arange(1000)[:, None] == 7, np.nan, STEPS * [0.001, 0.0025])
    assert_allclose(got.samples, expected)
    assert ("cut short" in got.notes) == is_cut


@pytest.mark.parametrize("make", [dicom, aecg, ishne])
def test_the_patients_identity_reaches_no_result(tmp_path, capsys, make):
    path = make(tmp_path)
    assert IDENTITY.search(path.read_text("latin-1"))
    assert analyze(path, "--out", tmp_path / "out") == 0
    written = [file.read_text("utf-8") for file in (tmp_path / "out" / path.stem).iterdir()]
    # The report's pictures are in Base64, which can spell anything.
    said = re.sub(r"base64,[^\"]*", "", " ".join([*written, *capsys.readouterr()]))
    assert not IDENTITY.search(said)


@pytest.mark.parametrize(("make", "within"), [(dicom, 1300), (aecg, 10**4), (ishne, 300)])
def test_damage_gives_a_result_or_a_clear_error_that_names_no_patient(tmp_path, make, within):
    said = survive_damage(make(tmp_path), rounds=150, within=within)
    # A marker keeps a name if the damage has struck the header's copy of it.
    assert not IDENTITY.search(said.replace("Mrs MUSTERMANN", "").replace("A4711 起", ""))
