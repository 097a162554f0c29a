"""One recording, written in every format that is read.

edfio, MNE and SciPy write theirs. The others follow the layouts that MNE's and pyxdf's readers
parse, so they test our use of those libraries, and say nothing of a vendor's own files.
"""

import struct
from dataclasses import dataclass, field
from datetime import datetime

import edfio
import mne
import numpy as np
import scipy.io

DATE = datetime.fromisoformat("2024-03-02 10:20:30")


@dataclass
class Draft:
    labels: list
    signal_uv: np.ndarray
    rate_hz: int = 250
    marks: list = field(default_factory=list)  # of (onset_s, duration_s, text)
    prefiltering: str = ""
    date: datetime = DATE
    encoding: str = "utf-8"

    def counts(self, dtype):
        """Return the samples in order of time, and the microvolts of one count."""
        step_uv = float(np.abs(self.signal_uv).max()) / 30_000
        return np.rint(self.signal_uv.T / step_uv).astype(dtype), step_uv


def edf(draft, path, kind="Edf", extra=()):
    whole = draft.signal_uv.shape[1] // draft.rate_hz * draft.rate_hz
    signals = [
        getattr(edfio, f"{kind}Signal")(
            channel[:whole],
            draft.rate_hz,
            label=label,
            physical_dimension="uV",
            prefiltering=draft.prefiltering,
        )
        for label, channel in [*zip(draft.labels, draft.signal_uv, strict=True), *extra]
    ]
    # edfio writes only UTF-8, so each mark's place is held by as many plain bytes.
    stored = [text.encode(draft.encoding) for *_, text in draft.marks]
    holders = [chr(ord("a") + number) + "#" * (len(one) - 1) for number, one in enumerate(stored)]
    marks = [
        edfio.EdfAnnotation(*mark[:2], one) for mark, one in zip(draft.marks, holders, strict=True)
    ]
    content = getattr(edfio, kind)(
        signals,
        recording=edfio.Recording(startdate=draft.date.date()),
        starttime=draft.date.time(),
        annotations=marks,
    ).to_bytes()
    for holder, text in zip(holders, stored, strict=True):
        content = content.replace(b"\x14%s\x14\0" % holder.encode(), b"\x14%s\x14\0" % text)
    path.write_bytes(content)
    return path


def bdf(draft, path, extra=()):
    return edf(draft, path, "Bdf", extra)


def _mark_cells(draft):
    cells = [""] * draft.signal_uv.shape[1]
    for onset_s, duration_s, text in draft.marks:
        for row in range(round(onset_s * draft.rate_hz), len(cells))[
            : max(1, round(duration_s * draft.rate_hz))
        ]:
            cells[row] = text
    return cells


def csv(draft, path):
    lines = [f"# Sample rate: {draft.rate_hz} Hz", ",".join([*draft.labels, "marker"])]
    for values, mark in zip(draft.signal_uv.T.tolist(), _mark_cells(draft), strict=True):
        lines.append(",".join([*(f"{value:.2f}" for value in values), mark]))
    path.write_text("\n".join(lines) + "\n", draft.encoding)
    return path


def _raw(draft):
    info = mne.create_info(list(draft.labels), draft.rate_hz, "eeg")
    raw = mne.io.RawArray(draft.signal_uv * 1e-6, info, verbose="error")
    if draft.marks:
        raw.set_annotations(mne.Annotations(*zip(*draft.marks, strict=True)), verbose="error")
    return raw


def fif(draft, path):
    _raw(draft).save(path, overwrite=True, verbose="error")
    return path


def exported(draft, path):
    _raw(draft).export(path, overwrite=True, verbose="error")
    return path


def eeglab_with_fdt(draft, path):
    """EEGLAB's other layout, in which the .set only names the file of samples."""
    exported(draft, path)
    fields = {
        name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")
    }
    fields["data"].T.astype("<f4").tofile(path.with_suffix(".fdt"))
    scipy.io.savemat(path, fields | {"data": f"{path.stem}.fdt"}, appendmat=False)
    return path


def mat(draft, path):
    labels = np.array(draft.labels, object)
    scipy.io.savemat(path, {"data": draft.signal_uv, "Fs": draft.rate_hz, "labels": labels})
    return path


def persyst(draft, path):
    counts, step_uv = draft.counts("<i2")
    counts.tofile(path.with_suffix(".dat"))
    lines = [
        "[FileInfo]",
        f"File=C:\\EEG\\{path.stem}.dat",
        "FileType=Interleaved",
        f"SamplingRate={draft.rate_hz}",
        "HeaderLength=0",
        f"Calibration={step_uv}",
        f"WaveformCount={len(draft.labels)}",
        "DataType=0",
        "[Patient]",
        f"TestDate={draft.date:%Y.%m.%d}",
        f"TestTime={draft.date:%H:%M:%S}",
        "[ChannelMap]",
        *sorted(f"{label}-Ref={row + 1}" for row, label in enumerate(draft.labels)),
        "[Comments]",
        *(f"{onset:.3f},{duration:.3f},0,65536,{text}" for onset, duration, text in draft.marks),
    ]
    path.write_text("\n".join(lines) + "\n", draft.encoding, newline="\r\n")
    return path


def nicolet(draft, path):
    counts, step_uv = draft.counts("<i2")
    counts.tofile(path)
    path.with_suffix(".head").write_text(
        f"start_ts={draft.date}.000\nnum_samples={len(counts)}\nsample_freq={draft.rate_hz}\n"
        f"conversion_factor={step_uv}\nnum_channels={len(draft.labels)}\n"
        f"elec_names=[{','.join(draft.labels)}]\npat_id=1\nsample_bytes=2\n"
    )
    return path


def _put(content, at, shape, *values):
    struct.pack_into(f"<{shape}", content, at, *values)


def neuroscan(draft, path, dtype="<i2", stated_samples=None):
    counts, step_uv = draft.counts(dtype)
    header = bytearray(900 + 75 * len(draft.labels))
    _put(header, 0, "12s", b"Version 3.0")
    _put(header, 370, "H", len(draft.labels))
    _put(header, 376, "H", draft.rate_hz)
    _put(header, 864, "i", len(counts) if stated_samples is None else stated_samples)
    _put(header, 886, "i", len(header) + counts.nbytes)
    for row, label in enumerate(draft.labels):
        _put(header, 900 + 75 * row, "10s", label.encode())
        _put(header, 900 + 75 * row + 59, "f", 204.8)
        _put(header, 900 + 75 * row + 71, "f", step_uv)
    events = b"".join(
        struct.pack("<HBcl", int(code), 0, b"\0", len(header) + counts[: row + 1].nbytes)
        for onset_s, _, code in draft.marks
        for row in [round(onset_s * draft.rate_hz)]
    )
    path.write_bytes(header + counts.tobytes() + struct.pack("<Bll", 1, len(events), 0) + events)
    return path


def gdf(draft, path):
    counts, step_uv = draft.counts("<i2")
    count, records = len(draft.labels), len(counts) // draft.rate_hz
    header = bytearray(256)
    _put(header, 0, "8s", b"GDF 1.25")
    _put(header, 168, "16sq", f"{draft.date:%Y%m%d%H%M%S}00".encode(), 256 * (count + 1))
    _put(header, 236, "qIII", records, 1, 1, count)
    header += b"".join(label.encode().ljust(16) for label in draft.labels)
    fields = [("80s", b""), ("8s", b"uV"), ("d", -32767 * step_uv), ("d", 32767 * step_uv)]
    fields += [("q", -32767), ("q", 32767), ("80s", draft.prefiltering.encode())]
    for shape, value in [*fields, ("i", draft.rate_hz), ("i", 3), ("32s", b"")]:
        header += struct.pack(f"<{shape}", value) * count
    samples = counts[: records * draft.rate_hz].reshape(records, -1, count).transpose(0, 2, 1)
    rows = np.array([round(mark[0] * draft.rate_hz) + 1 for mark in draft.marks], "<u4")
    codes = np.array([int(mark[2]) for mark in draft.marks], "<u2")
    events = struct.pack("<BHxI", 1, draft.rate_hz, len(rows)) + rows.tobytes() + codes.tobytes()
    path.write_bytes(header + samples.tobytes() + events)
    return path


def nihon_kohden(draft, path):
    """Its range is fixed at 3,200 microvolts."""
    device, control, block = b"EEG-1100C V01.00", 0x400, 0x17FE
    header = bytearray(block + 0x27 + 10 * len(draft.labels))
    _put(header, 0, "16s", device)
    _put(header, 0x81, "16sBI", device, 1, control)
    _put(header, control + 17, "BI", 1, block)
    header[block] = 1
    _put(header, block + 0x1A, "HI", draft.rate_hz, 10 * draft.signal_uv.shape[1] // draft.rate_hz)
    header[block + 0x26] = len(draft.labels)
    header[block + 0x27 :: 10] = range(len(draft.labels))
    counts = np.rint(np.clip(draft.signal_uv.T * 32768 / 3200, -32768, 32767)) + 32768
    path.write_bytes(header + np.pad(counts, ((0, 0), (0, 1))).astype("<u2").tobytes())
    names = (f"{code:04}={label}\n" for code, label in enumerate(draft.labels))
    path.with_suffix(".21E").write_text("[ELECTRODE]\n" + "".join(names), newline="\r\n")
    log = bytearray(control + 0x14)
    _put(log, 0, "16s", device)
    _put(log, 0x91, "BI", 1, control)
    _put(log, control + 1, "16sxB", device, len(draft.marks))
    for onset_s, _, text in draft.marks:
        clock = b"00%02d%02d" % divmod(round(onset_s), 60)
        log += struct.pack("20s25s", text.encode(draft.encoding), clock)
    path.with_suffix(".LOG").write_bytes(log)
    return path


def _chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def xdf_stream(number, kind, rate_hz, labels, times_s, rows):
    channels = "".join(
        f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in labels
    )
    about = (
        f"<info><name>{kind} {number}</name><type>{kind}</type><channel_count>{len(labels)}"
        f"</channel_count><nominal_srate>{rate_hz}</nominal_srate><channel_format>"
        f"{'float32' if rate_hz else 'string'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    samples = b"".join(
        struct.pack("<Bd", 8, time_s) + row for time_s, row in zip(times_s, rows, strict=True)
    )
    return _chunk(2, struct.pack("<I", number) + about.encode()) + _chunk(
        3, struct.pack("<IBI", number, 4, len(rows)) + samples
    )


def xdf(draft, path, times_s=None, more=b""):
    rows = [row.tobytes() for row in draft.signal_uv.T.astype("<f4")]
    times_s = np.arange(len(rows)) / draft.rate_hz if times_s is None else times_s
    texts = [text.encode() for *_, text in draft.marks]
    marks = [struct.pack("<BB", 1, len(text)) + text for text in texts]
    path.write_bytes(
        b"XDF:"
        + _chunk(1, b"<info><version>1.0</version></info>")
        + xdf_stream(1, "Markers", 0, ["Mark"], [5000 + mark[0] for mark in draft.marks], marks)
        + xdf_stream(2, "EEG", draft.rate_hz, draft.labels, 5000 + times_s, rows)
        + more
    )
    return path


WRITERS = {
    "a.edf": edf,
    "a.bdf": bdf,
    "a.csv": csv,
    "a_raw.fif": fif,
    "a.vhdr": exported,
    "a.set": exported,
    "a.mat": mat,
    "a.lay": persyst,
    "a.data": nicolet,
    "a.cnt": neuroscan,
    "a.gdf": gdf,
    "a.EEG": nihon_kohden,
    "a.xdf": xdf,
}


def write(draft, folder, name):
    return WRITERS[name](draft, folder / name)
