import re
import time
from dataclasses import replace

import pytest

from strokebox.analysis.notes import Note, Topic
from strokebox.reporting.language import retell, translator
from strokebox.reporting.notes import word_notes
from strokebox.reporting.report import stored_report
from strokebox.reporting.uploads import describe_backlog
from strokebox.store.outbox import Backlog
from strokebox.store.sessions import add_result, latest_result
from support.recordings import store


@pytest.mark.parametrize(
    ("stored", "english", "indonesian"),
    [
        (
            "There is no session 7. List them with: strokebox history",
            "There is no session 7.",
            "Sesi 7 tidak ada.",
        ),
        (
            "The device's usual 250 Hz was assumed (see --rate).",
            "The device's usual 250 Hz was assumed.",
            "Lajunya dianggap 250 Hz, seperti biasanya pada perangkat ini.",
        ),
        (
            "No age was taken from the data set (see --age). a.tsv has two columns called 'age'. "
            "Rename one.",
            "No age was taken from the data set. a.tsv has two columns called 'age'. Rename one.",
            "Usia tidak diambil dari kumpulan data. a.tsv punya dua kolom bernama 'age'. "
            "Ganti nama salah satunya.",
        ),
        (
            "The database /a.db is damaged (malformed). Restart the box to set it aside, or run: "
            "strokebox restore BACKUP",
            "The database /a.db is damaged (malformed). Restart the box to set it aside.",
            "Basis data /a.db rusak (malformed). Nyalakan ulang alat untuk menyisihkannya.",
        ),
        (
            "Records that are in no backup: 3. Plug in the stick, and run: strokebox backup",
            "Records that are in no backup: 3. Plug in the stick. On the box, choose Upkeep, then "
            "Back up.",
            "Catatan yang belum dicadangkan: 3. Pasang flashdisk. Pada alat, pilih Perawatan alat, "
            "lalu Cadangkan.",
        ),
        (
            "The LSTM was left out: No model runtime is installed. Run: pip install ai-edge-litert",
            "The LSTM was left out: No model runtime is installed. Ask whoever set the box up.",
            "LSTM tidak dipakai: Program untuk menjalankan model belum dipasang. "
            "Hubungi orang yang memasang alat ini.",
        ),
        (
            "These marks were not understood: 'a. --b'. Say what one means with --mark, as in "
            "--mark 'TEXT=eyes_open'.",
            "These marks were not understood: 'a. --b'.",
            "Penanda ini tidak dipahami: 'a. --b'.",
        ),
    ],
)
def test_advice_for_a_terminal_gives_way_to_a_step_at_the_box(stored, english, indonesian):
    assert retell(stored, translator("en")) == english
    assert retell(stored, translator("id")) == indonesian


@pytest.mark.parametrize(
    ("stored", "told"),
    [
        (
            "HTTP 400: name is not valid: x. No server is set. Try --force",
            "Jawaban server (HTTP 400): name is not valid: x. No server is set. Try --force",
        ),
        (
            "c.toml is not valid: an hd44780 cannot rotate - at `display`.",
            "c.toml tidak sah: hd44780 tidak dapat diputar - pada `display`.",
        ),
        (
            "c.toml is not valid: Expected `str`, got `int` - at `sync.site`. "
            "Put the value in quotes.",
            "c.toml tidak sah: Expected `str`, got `int` - pada `sync.site`. "
            "Beri tanda kutip pada nilainya.",
        ),
        (
            "'back' came as 'ok'; 'next' never came. Check the wires against [pins].",
            "'back' terbaca sebagai 'ok'; 'next' tidak terbaca. Cocokkan kabelnya dengan [pins].",
        ),
        ("No server is set. Words of old.", "Server belum diatur. Words of old."),
    ],
)
def test_only_our_own_words_are_translated(stored, told):
    assert retell(stored, translator("id")) == told


@pytest.mark.parametrize("text", ["", "No, this and that", "Try --force", "{count} h", "3 days"])
def test_text_that_matches_nothing_is_unchanged(text):
    assert retell(text, translator("id")) == text


@pytest.mark.parametrize(
    "piece", ["a. ", ". ", "There is no session 1. ", "Stuck: ", "x is not valid: ", "' ("]
)
def test_the_longest_text_of_a_form_is_retold_quickly(piece):
    began_s = time.process_time()
    told = retell(f"There is no session {piece * (2**18 // len(piece))}.", translator("id"))
    assert told.startswith("Sesi ")
    assert time.process_time() - began_s < 2


def test_a_reports_technical_notes_are_in_indonesian(database, clock):
    store(database, clock, "Ana")
    result = latest_result(database, 1)
    quality = replace(result.quality, problems={"C3": "mains", "C4": "mains"}, artefacts={})
    warnings = word_notes([Note(Topic.SIGNAL_FAULTS), Note(Topic.OUTDATED_REFERENCE, "a")], quality)
    add_result(database, 1, replace(result, quality=quality, warnings=warnings), ())
    notes = stored_report(database, 1, "id").partition("Catatan teknis")[2]
    assert re.findall("<li>(.*?)</li>", notes) == [
        "C3, C4: dengung listrik. Pasang ulang; jauhi kabel listrik.",
        "Acuan a sudah usang dan tidak dipakai. Hubungi orang yang memasang alat ini.",
    ]


def test_upload_failures_are_described_in_indonesian():
    fields = dict.fromkeys(Backlog.__annotations__) | {
        "waiting": 1,
        "parked": 1,
        "last_error": "The server cannot be reached. Check the network and the url.",
        "parked_reasons": ["HTTP 413: too large"],
    }
    assert describe_backlog(Backlog(**fields), True, translator("id"))[2:] == [
        "Macet: Server tidak dapat dihubungi. Periksa jaringan dan url.",
        "Ditolak server: 1",
        "HTTP 413: terlalu besar",
    ]
