"""The FNN and the LSTM that decide the side (bundle format 2), and their joint opinion.

Each file holds several networks, which were trained from other seeds and without other cohorts.
One alone is too sure of what it has never seen, so their logits are averaged.
"""

from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np

from strokebox.analysis.measures.leaves import Leaves
from strokebox.analysis.networks.answers import (
    ARTEFACTS,
    EXPLAINS,
    GRADES,
    GRADES_STRENGTH,
    NAMES_ARTEFACTS,
    OUTPUTS,
    Artefact,
    Kind,
)
from strokebox.analysis.networks.bundle import Bundle, open_network, require, require_known_answer
from strokebox.analysis.networks.familiarity import Familiar
from strokebox.analysis.networks.inputs import INPUTS_VERSION, Inputs, build_inputs
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.analysis.networks.scaling import Scaling, in_windows
from strokebox.core.arrays import Floats, softmax
from strokebox.core.phrases import phrase
from strokebox.core.sites import sites_of

# Fitted on simulated cases in left-out cohorts, where any share from 0.2 to 0.4 does as well.
_SHARES: dict[Kind, float] = {"fnn": 0.7, "lstm": 0.3}
# An artefact is named at 60% on its likeliest electrode, and then on each that reaches 40%. So set,
# each kind is named in under 3% of the minutes of left-out cohorts.
_ARTEFACT_LOG_ODDS = 0.4


class SideManifest(Bundle, kw_only=True, frozen=True):
    """The manifest of a bundle of format 2. An empty `devices` means every headset."""

    format: Literal[2]
    inputs_version: int
    scaling: Scaling
    # For each of the file's networks, the cohorts that it never saw.
    left_out: Annotated[tuple[tuple[str, ...], ...], msgspec.Meta(min_length=1)]
    # The FNN's two hold for the pair.
    limit: Annotated[float, msgspec.Meta(gt=0, le=100)]
    familiar: Familiar | None = None


class SideModel(msgspec.Struct, frozen=True, eq=False):
    """An ensemble of FNNs or of LSTMs, with its manifest."""

    manifest: SideManifest
    network: Int8Network
    without: str | None = None  # a cohort; only the networks that never saw it are heard

    def run(self, by_site: Floats, by_frame: Floats) -> Floats:
        """Return logits shaped (left and right, pairs or windows, OUTPUTS)."""
        manifest = self.manifest
        if manifest.kind == "fnn":
            sides = manifest.scaling.apply(by_site)
        else:
            sides = in_windows(manifest.scaling.apply(by_frame))
        logits = np.array([self.network.run(side) for side in sides])
        by_member = logits.reshape(*logits.shape[:2], len(manifest.left_out), -1)
        heard = [self.without in (None, *cohorts) for cohorts in manifest.left_out]
        mean: Floats = by_member[:, :, heard].mean(axis=2)
        return mean


class Opinion(msgspec.Struct, frozen=True, eq=False):
    """What the networks make of one recording."""

    inputs: Inputs
    outputs: dict[Kind, Floats]  # as `SideModel.run` gives them
    limit: float
    is_familiar: bool

    @property
    def logits(self) -> Floats:
        """The joint logits, shaped (left and right, EXPLANATIONS), against 0 for none."""
        return joint_logits(self.outputs)

    def strengths(self, kind: Kind) -> Floats:
        """Return (left and right, STRENGTHS): their chances, if that side has a lesion."""
        return softmax(self.outputs[kind].mean(axis=1)[:, GRADES_STRENGTH])

    def artefacts(self) -> dict[Artefact, list[str]]:
        """Name each artefact that is likely, with its electrodes from front to back."""
        logits = self.outputs["fnn"][..., NAMES_ARTEFACTS].reshape(-1, len(ARTEFACTS))
        sites = np.array(sites_of(self.inputs.scalp.pairs))
        return {
            name: sites[column > -_ARTEFACT_LOG_ODDS].tolist()
            for name, column in zip(ARTEFACTS, logits.T, strict=True)
            if column.max() > _ARTEFACT_LOG_ODDS
        }


def joint_logits(outputs: dict[Kind, Floats]) -> Floats:
    """Return the weighted mean of the FNN's and the LSTM's logits for each explanation."""
    parts = [_SHARES[kind] * some.mean(axis=1)[:, EXPLAINS] for kind, some in outputs.items()]
    joint: Floats = np.sum(parts, axis=0)
    return joint


class Networks(msgspec.Struct, frozen=True, eq=False):
    """The FNN and the LSTM, which are always heard together."""

    models: dict[Kind, SideModel]

    def examine(self, leaves: Leaves) -> Opinion:
        """Build the inputs from a session's clean frames, and run both networks on them."""
        return self.read(build_inputs(leaves))

    def read(self, inputs: Inputs) -> Opinion:
        """Run both networks on inputs that are already built."""
        outputs = {
            kind: model.run(inputs.by_site, inputs.by_frame) for kind, model in self.models.items()
        }
        manifest = self.models["fnn"].manifest
        is_familiar = not manifest.familiar or manifest.familiar.holds(
            inputs.site_names, inputs.by_site
        )
        return Opinion(inputs, outputs, manifest.limit, is_familiar)

    def without(self, cohort: str) -> "Networks":
        """Keep only the networks that never saw a cohort, so as to measure them on it."""
        return Networks(
            {
                kind: SideModel(one.manifest, one.network, cohort)
                for kind, one in self.models.items()
            }
        )


def load_side_model(folder: Path, manifest: SideManifest) -> SideModel:
    """Load a bundle, refusing it unless every check passes."""
    network = open_network(folder, manifest)
    is_computed = manifest.inputs_version == INPUTS_VERSION
    require(folder, is_computed, phrase("needs features that this version does not compute"))
    scaling = manifest.scaling
    sizes = {network.input_shape[-1], len(scaling.names), len(scaling.mean), len(scaling.scale)}
    is_matched = len(sizes) == 1 and (
        not manifest.familiar or manifest.familiar.fits(scaling.names)
    )
    require(folder, is_matched, phrase("does not match the features in its manifest"))
    require(
        folder, manifest.classes == GRADES, phrase("does not match the classes in its manifest")
    )
    count = len(manifest.left_out) * len(OUTPUTS[manifest.kind])
    require_known_answer(folder, network, manifest.known_answer, count)
    return SideModel(manifest, network)
