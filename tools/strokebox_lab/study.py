"""A cohort that has been read and checked, and the recipes and examples made from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from strokebox.analysis.networks.answers import Kind
from strokebox.analysis.signal.gate import WHOLE_RECORDING
from strokebox.core.errors import InputError
from strokebox.core.sites import Pair, pair_name
from strokebox_lab.checking import check, find_duplicates
from strokebox_lab.cohort import Cohort
from strokebox_lab.examples import DEPTHS, LAYOUTS, WINDOWS_S, Example, Recipe, make_example
from strokebox_lab.measuring import Measured, Reading, measure_all, usual_pairs, usual_phases

_FEWEST_PEOPLE = 4  # of a class: the folds inside the folds must each still hold one


@dataclass(frozen=True, eq=False)
class Study:
    classes: tuple[str, ...]
    recordings: list[Measured]
    warnings: list[str]

    @property
    def devices(self) -> tuple[str, ...]:
        return tuple(sorted({recording.features.info.device for recording in self.recordings}))

    def pairs(self, wanted: Sequence[Pair] = ()) -> tuple[Pair, ...]:
        present = usual_pairs(self.recordings)
        if not present or not set(wanted) <= set(present):
            raise InputError(
                "The left-right pairs that most recordings have are: "
                f"{', '.join(map(pair_name, present)) or 'none'}."
            )
        return tuple(wanted) or present

    def recipe(self, name: str, kind: Kind, **choices: Any) -> Recipe:
        """Make a recipe for this study. A choice that is None, or empty, takes its default."""
        given = {key: value for key, value in choices.items() if value not in (None, (), [])}
        layout = given.get("layout", LAYOUTS[kind])
        usual = Recipe(
            name=f"{name}-{kind}",
            kind=kind,
            classes=self.classes,
            pairs=self.pairs(given.get("pairs", ())),
            phases=(WHOLE_RECORDING,)
            if layout == "paper_packets"
            else usual_phases(self.recordings),
            devices=tuple(dict.fromkeys([*self.devices, *given.pop("devices", ())])),
            evidence="simulated"
            if any(one.features.info.emulated for one in self.recordings)
            else "clinical",
            layout=layout,
            window_s=WINDOWS_S[kind],
            depth=DEPTHS[kind],
        )
        return replace(usual, **given)

    def examples(self, recipe: Recipe) -> tuple[list[Example], list[str]]:
        """Return the examples, and the warnings that belong in this recipe's card."""
        made = [
            make_example(
                recipe, one.gated.during(*recipe.phases), one.entry.subject, one.entry.label
            )
            for one in self.recordings
        ]
        examples = [example for example in made if example]
        warnings = list(self.warnings)
        for label, name in enumerate(self.classes):
            if (
                people := len({example.subject for example in examples if example.label == label})
            ) < _FEWEST_PEOPLE:
                raise InputError(
                    f"The class '{name}' has {people} people with enough clean signal in "
                    f"{', '.join(recipe.phases)}; "
                    f"at least {_FEWEST_PEOPLE} are needed. Merge it with another, or record more."
                )
        if len(examples) < len(made):
            warnings.append(
                "Recordings with too little clean signal were left out "
                f"({len(made) - len(examples)} of {len(made)})."
            )
        if untested := [device for device in recipe.devices if device not in self.devices]:
            warnings.append(
                f"It may run on {', '.join(untested)}, but has never been tested there."
            )
        return examples, warnings


def prepare(cohort: Cohort, reading: Reading) -> Study:
    if len(cohort.classes) < 2:
        raise InputError(
            "At least two classes are needed; there is only: "
            f"{', '.join(cohort.classes) or 'nothing'}."
        )
    recordings, unreadable = measure_all(cohort.entries, reading)
    if unreadable:
        raise InputError(
            f"{unreadable[0]} Unreadable files: {len(unreadable)}; "
            "'strokebox-lab check' lists them."
        )
    copies = [copy for group in find_duplicates(recordings) for copy in group[1:]]
    kept = [recording for recording in recordings if recording not in copies]
    return Study(cohort.classes, kept, check(cohort, recordings, []).warnings)
