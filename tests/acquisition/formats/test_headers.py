"""What is taken from the lines above a table, in any language and encoding, and what never is."""

from datetime import UTC, datetime

import edfio
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import heartbeats, read, write

ECG = heartbeats(512, 2)
# The keys and values for the rate, the lead and the unit.
WATCHES = {
    "English": "Sample Rate,512 hertz|Lead,Lead I|Unit,µV",
    "German": "Messrate,512 Hertz|Ableitung,Ableitung I|Einheit,µV",
    "French": "Fréquence d\u2019échantillonnage,512\u00a0hertz|Dérivation,Dérivation I|Unité,µV",
    "Spanish": "Frecuencia de muestreo,512 hercios|Derivación,Derivación I|Unidad,µV",
    "Dutch": 'Meetfrequentie,"512,000 hertz"|Afleiding,Afleiding I|Eenheid,µV',
    "Finnish": "Näytteenottotaajuus,512 hertsiä|Kytkentä,Kytkentä I|Yksikkö,µV",
    "Polish": "Częstotliwość próbkowania,512 herców|Odprowadzenie,Odprowadzenie I|Jednostka,µV",
    "Turkish": "Örnek Oran,512 Hz|Derivasyon,Derivasyon I|Birim,\u03bcV",
    "Russian": "Частота замеров,512 герц|Отведение,Отведение I|Единица,мкВ",
    "Japanese": "サンプルレート,512ヘルツ|リード,リードI|単位,\u03bcV",
    "Chinese": "采样速率,512赫兹|导联,导联I|单位,微伏",
    "Korean": "샘플률,512헤르츠|유도,유도 I|단위,µV",
    "Thai": "อัตราตัวอย่าง,512 เฮิรตซ์|ลีด,ลีด I|หน่วย,µV",
}
PERSON = "Name,Ada Lovelace\nDOB,10.12.1985\nID,778899\nDatum,2024-03-14 14:05:50 +0100\n"


def watch(language, mark=","):
    rate, lead, unit = WATCHES[language].split("|")
    rows = "".join(f"{value * 1000 + 0.001:.3f}\n" for value in ECG).replace(".", mark)
    return f'{PERSON}Version,1.90\nModell,"Watch6,2"\n{rate}\n\n\n{lead}\n{unit}\n\n{rows}'


def assert_anonymous(got):
    said = repr((got.info, got.notes, got.markers))
    assert not any(word in said for word in ("Ada", "Lovelace", "778899", "1985"))


@pytest.mark.parametrize("mark", ",.")
@pytest.mark.parametrize("language", WATCHES)
def test_a_watch_export_opens_in_any_language(tmp_path, language, mark):
    got = read(write(tmp_path, watch(language, mark)))
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (("I",), 512, True)
    assert got.info.start_unix_s == datetime(2024, 3, 14, 13, 5, 50, tzinfo=UTC).timestamp()
    assert_allclose(got.samples[:, 0], ECG, atol=1e-5)
    assert_anonymous(got)


@pytest.mark.parametrize("line", ["Low-pass filter,150 Hz", "Netz: 50 Hz", "EDA,100 Hz", "Rate,72"])
def test_another_frequency_is_not_taken_for_the_rate(tmp_path, line):
    with pytest.raises(InputError, match="--rate"):
        read(write(tmp_path, f"{line}\nECG\n" + "0.5\n0.25\n" * 9))


@pytest.mark.parametrize(
    ("encoding", "heading", "note"),
    [
        ("cp932", "心電図 (\u03bcV)", "安静時ポンプ表ソ"),
        ("cp932", "ECG (uV)", "ポポポ、安静にしてください"),
        ("gbk", "心电 (\u03bcV)", "静息状态"),
        ("big5", "心電圖 (\u03bcV)", "靜息狀態"),
        ("cp949", "ECG (\u03bcV)", "안정 상태"),
        ("cp1251", "ЭКГ (мкВ)", "покой"),
        ("cp1253", "ECG (\u03bcV)", "ηρεμία"),
        ("cp1252", "EKG (µV)", "Größe geändert"),
    ],
)
def test_a_code_page_is_found_from_the_text(tmp_path, encoding, heading, note):
    rows = "".join(f"{i / 512},{value * 1000:.0f},{note}\n" for i, value in enumerate(ECG))
    got = read(write(tmp_path, f"time,{heading},comment\n{rows}", encoding=encoding))
    assert (got.info.leads, got.markers) == ((heading.split()[0],), [(0, note)])
    assert ("save it as UTF-8" in got.notes) == (encoding != "cp1252")
    assert_allclose(got.samples[:, 0], ECG)


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman", "cp1250", "koi8_r", "euc_jp"])
def test_text_in_an_unknown_code_page_opens_all_the_same(tmp_path, encoding):
    note = "üüü ÅÅ Übung ćć покой 安静".encode(encoding, "ignore").decode(encoding) * 3
    rows = "".join(f"{i / 512},{value},{note}\n" for i, value in enumerate(ECG))
    got = read(write(tmp_path, f"time,ECG (mV),note\n{rows}", encoding=encoding))
    assert_allclose(got.samples[:, 0], ECG)


ONE = "".join(f"{value}\n" for value in ECG)
TWO = "".join(f"{i / 512},{value}\n" for i, value in enumerate(ECG))


@pytest.mark.parametrize(
    "text",
    [
        f"Patient: Ada Lovelace\n{ONE}",
        f"Nom,Ada Lovelace\n{ONE}",
        f"Resting ECG of Ada Lovelace\n{ONE}",
        f"Ada Lovelace\n{ONE}",
        "Ada Lovelace," + ONE.replace("\n", ","),
        f"Patient 778899\n{ONE}",
        f"Name,Ada Lovelace\n{TWO}",
        f"Name,Ada Lovelace\ns,mV\n{TWO}",
        f"time,ECG\n{TWO}Signed,Ada Lovelace\nID,778899\n",
        f"ECG\n{ONE}Ada Lovelace\n{ONE}",
        "name,id,time,ECG\n" + "".join(f"Ada Lovelace,778899,{row}\n" for row in TWO.split()),
    ],
    ids=range(11),
)
def test_a_name_above_or_within_a_table_reaches_no_result(tmp_path, text):
    got = read(write(tmp_path, text), rate_hz=512)
    assert_allclose(got.samples[: len(ECG), 0], ECG)
    assert_anonymous(got)


def test_a_name_in_a_binary_header_reaches_no_result(tmp_path):
    patient = edfio.Patient(code="778899", name="Ada_Lovelace")
    signal = edfio.EdfSignal(ECG, 512, label="ECG", physical_dimension="mV")
    edfio.Edf([signal], patient=patient).write(tmp_path / "a.edf")
    assert_anonymous(read(tmp_path / "a.edf"))
    savemat(tmp_path / "a.mat", {"Ada": {"name": "Lovelace", "id": 778899, "data": ECG, "fs": 512}})
    assert_anonymous(read(tmp_path / "a.mat"))
    (ECG * 200).astype("<i2").tofile(tmp_path / "r.dat")
    assert_anonymous(read(write(tmp_path, "r 1 512\nr.dat 16\n# Ada Lovelace 778899\n", "r.hea")))


@pytest.mark.parametrize("form", ["padded", "spaced", "stray byte"])
def test_a_watch_export_opens_after_a_spreadsheet_or_an_editor(tmp_path, form):
    raw = watch("German", ".").encode()
    changes = {
        "padded": (b"\n", b",\n"),
        "spaced": (b",", b", "),
        "stray byte": (b"Ada", b"Ad\xe9"),
    }
    (tmp_path / "a.csv").write_bytes(raw.replace(*changes[form]))
    got = read(tmp_path / "a.csv")
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (("I",), 512, True)
