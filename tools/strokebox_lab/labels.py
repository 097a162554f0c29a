"""A cohort's labels: one spelling for each, and which of them mean that a person is affected."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping

from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.core.errors import InputError

USUAL_NEGATIVES = (
    *("none", "control", "controls", "healthy", "healthy control", "hc", "normal", "negative"),
    *("no", "false", "0", "no stroke", "unaffected"),
)
USUAL_POSITIVES = (
    *("stroke", "ischaemic", "ischemic", "haemorrhage", "hemorrhage", "haemorrhagic"),
    *("hemorrhagic", "infarct", "lesion", "left", "right", "minor", "mild", "moderate", "severe"),
    *("patient", "case", "affected", "abnormal", "positive", "yes", "true", "1", "dementia"),
    *("alzheimer", "frontotemporal", "epilepsy", "seizure"),
)
# There is no end to the ways of denying a label, so only these words may stand beside one.
_MODIFIERS = (
    *("acute", "subacute", "chronic", "recent", "recurrent", "large", "small", "cortical"),
    *("subcortical", "lacunar", "mca", "aca", "pca", "hemisphere", "side", "sided", "disease"),
    *("group", "patients", "cases", "post", "s"),
)
_ALIKE = 0.8  # by difflib: one slip in "control" gives at least 0.85, and in "normal" 0.83


def tidy_label(cell: str) -> str:
    """Undo what a keyboard or a spreadsheet adds: 0.0, full-width letters, a closing stop."""
    if (number := parse_cell(cell)) is not None:
        return f"{number:.15g}"
    text = unicodedata.normalize("NFKC", cell).casefold()
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(text.split()).strip(" .,;:!'\"\u3002\u2018\u2019\u201c\u201d") or text


def _resembles(label: str, negatives: Collection[str]) -> bool:
    words = [one for one in negatives if len(one) > 4]
    is_numbered = bool(re.search(r"\d", label))  # as control1 and control2, which are two classes
    return not is_numbered and bool(difflib.get_close_matches(label, words, cutoff=_ALIKE))


def refuse_misspelt(places: Mapping[str, str]) -> None:
    """Refuse a label that is nearly that of the controls. `places` has each one's first row."""
    negatives = set(USUAL_NEGATIVES) & set(places)
    for label, place in places.items():
        if label not in (*USUAL_NEGATIVES, *USUAL_POSITIVES) and _resembles(label, negatives):
            raise InputError(
                f"{place}: the label '{label}' looks like a slip. The other labels are: "
                f"{', '.join(sorted(set(places) - {label}))}. Correct it."
            )


def _is_positive(label: str) -> bool:
    """Tell whether it is a usual label of the affected, with any words that only narrow it."""
    unowned = re.sub(r"^\w+['\u2019]s (?=stroke$)", "", label)
    words = set(re.split(r"\b[ _/'\u2019-]\b|(?<=\w)_(?=\w)", unowned))
    return bool(words & set(USUAL_POSITIVES)) and words <= {*USUAL_POSITIVES, *_MODIFIERS}


def refuse_unknown(
    places: Mapping[str, str], negatives: Collection[str], positives: Collection[str]
) -> None:
    """Refuse a label that could mean either. The only label beside the controls' can mean one."""
    others = [label for label in places if label not in negatives]
    unknown = [label for label in others if label not in positives and not _is_positive(label)]
    if unknown and (len(others) > 1 or positives):
        raise InputError(
            f"{places[unknown[0]]}: the label '{unknown[0]}' is not known. Unaffected: "
            f"{', '.join(USUAL_NEGATIVES)}. Affected: {', '.join(USUAL_POSITIVES)}. "
            "Correct it, or name your own with --positive and --negative."
        )
