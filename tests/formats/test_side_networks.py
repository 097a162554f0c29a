"""side-networks.zip is a site's pair of bundles in format 2, with version 1 of the inputs."""

import zipfile
from pathlib import Path

import strokebox
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate


def test_they_install_and_are_given_the_inputs_that_they_learnt_from(run, home, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("side-networks.zip")) as archive:
        archive.extractall(tmp_path / "bundles")
    run("model", "install", tmp_path / "bundles")
    for side in (None, *BrainSide):
        result = strokebox.analyze(simulate(lesion=side and Lesion(side)), home=home.path)
        assert (result.side, result.provenance.models["lstm"][:11]) == (side, "frozen-lstm")
    library = home.library()
    inputs = library.examine(GatedRecording.of(simulate())).inputs
    models = library.choose_networks("cyton")[0].models
    assert (models["fnn"].manifest.scaling.names, models["lstm"].manifest.scaling.names) == (
        inputs.site_names,
        inputs.frame_names,
    )
