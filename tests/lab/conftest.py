import numpy as np
import pytest

import strokebox
from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.simulation.noise import band, shaped_noise
from strokebox_lab.cli.parser import main


@pytest.fixture
def lab(run):
    return lambda *words, status=0: run(*words, "--jobs", 1, status=status, program=main)


@pytest.fixture(scope="session")
def planted(data, tmp_path_factory):
    """Real controls, half of them with theta added at P7 or P8 and the electrode behind it."""
    folder, random, lines = (
        tmp_path_factory.mktemp("planted"),
        np.random.default_rng(0),
        ["file,subject,label"],
    )
    for number, path in enumerate(sorted(data.glob("emotiv-rest/control-*.edf"))):
        recording = strokebox.read(path)
        if number % 2:
            rows = [
                recording.info.sites.index(site)
                for site in (("P7", "O1"), ("P8", "O2"))[number // 2 % 2]
            ]
            recording.signal_uv[rows] += 14 * shaped_noise(
                random, (1, recording.samples), 128, band(5, 7)
            )
        (folder / path.name).write_bytes(encode_edf(recording))
        lines.append(f"{path.name},{number},{'lesion' if number % 2 else 'none'}")
    (folder / "cohort.csv").write_text("\n".join(lines))
    return folder / "cohort.csv"
