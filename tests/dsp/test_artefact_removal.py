import warnings

import numpy as np
import pytest

import strokebox
from evidence.cleaning import EYES_CLOSED, FILE, during, measure_cleaning
from strokebox.analysis.rehabilitation.cleaning import clean
from strokebox.analysis.signal.features import extract_features
from strokebox.dsp import asr, sobi
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.noise import peak, shaped_noise
from support.recordings import simulate


def test_blinks_and_clenches_fall_by_10_db_and_alpha_stays(data):
    measured = measure_cleaning(data)
    assert measured["Blinks, 1-8 Hz at Fp1 and Fp2, dB lower"] >= 10
    assert measured["Clenches, 20-45 Hz at C3, C4, P7 and P8, dB lower"] >= 10
    assert abs(measured["Eyes-closed alpha at O1 and O2, % change"]) < 10
    assert abs(measured["Eyes-closed alpha at all sites, % change"]) < 10


def test_asr_removes_what_meegkit_removes(data):
    from meegkit.asr import ASR

    signal_uv = extract_features(strokebox.read(data / FILE)).signal_uv()[:, : 86 * 128]
    rest_uv = signal_uv[:, during(EYES_CLOSED, signal_uv.shape[1])]
    ours = asr.reconstruct(signal_uv, 128, asr.calibrate(rest_uv, 128))[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        oracle = ASR(sfreq=128, cutoff=asr.CUTOFF_SD)
        oracle.fit(rest_uv)
        theirs = np.hstack([oracle.transform(part) for part in np.split(signal_uv, 172, axis=1)])
    assert np.corrcoef((signal_uv - ours).ravel(), (signal_uv - theirs).ravel())[0, 1] > 0.9


def test_sobi_recovers_mixed_rhythms():
    random = np.random.default_rng(0)
    true = np.vstack(
        [shaped_noise(random, (1, 8000), 128, peak(hertz, 1.5)) for hertz in (3, 10, 20, 35)]
    )
    mixed = random.normal(size=(4, 4)) @ true
    mixing, sources = sobi.separate(mixed)
    np.testing.assert_allclose(mixing @ sources, mixed, atol=1e-9)
    assert (np.abs(np.corrcoef(true, sources)[:4, 4:]).max(axis=1) > 0.99).all()


def test_cleaning_is_repeatable_and_keeps_a_lesion():
    recording = simulate("movement", lesion=Lesion("left", 1.5))
    signal_uv, sites = extract_features(recording).signal_uv(), recording.info.sites
    resting = during([(0, 60)], signal_uv.shape[1])
    (first, report), (second, _) = (
        clean(signal_uv, sites, resting),
        clean(signal_uv, sites, resting),
    )
    assert np.array_equal(first, second)
    assert report.applied
    assert report.removed_share > 0
    assert first[sites.index("P7")].std() == pytest.approx(
        signal_uv[sites.index("P7")].std(), rel=0.15
    )


def test_cleaning_stands_down_with_few_electrodes():
    recording = simulate("movement", ("F3", "F4", "C3", "C4"))
    cleaned_uv, report = clean(
        recording.signal_uv, recording.info.sites, np.ones(recording.samples, bool)
    )
    assert not report.applied
    assert np.array_equal(cleaned_uv, recording.signal_uv)
