"""The simple methods that a network has to beat."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from strokebox.core.arrays import Floats
from strokebox_lab.examples import Example, Fold, labels_of


def logistic_probabilities(
    training: Floats, labels: Sequence[int], left_out: Floats, strength: float = 1.0
) -> Floats:
    regression = LogisticRegression(class_weight="balanced", max_iter=2000)
    # scikit-learn 1.10 replaces C with its inverse, alpha.
    has_alpha = "alpha" in regression.get_params()
    regression.set_params(**{"alpha": strength} if has_alpha else {"C": 1 / strength})
    fitted = make_pipeline(StandardScaler(), regression).fit(training, labels)
    return np.array(fitted.predict_proba(left_out))


def with_sizes(values: Floats, typical: Floats) -> Floats:
    """Add each value's distance from the typical one.

    A lesion may be on either side, which a linear model can use only as an absolute value.
    """
    return np.hstack([values, np.abs(values - typical)])


def predict_baselines(fold: Fold) -> dict[str, Floats]:
    labels = labels_of(fold.training)

    def band_levels(examples: Sequence[Example]) -> Floats:
        return np.array([example.band_levels for example in examples])

    def dars(examples: Sequence[Example]) -> Floats:
        return np.array([[example.log_dar] for example in examples])

    typical = np.median(band_levels(fold.training)[labels == 0], axis=0)
    training, left_out = (
        with_sizes(band_levels(part), typical) for part in (fold.training, fold.left_out)
    )
    return {
        "logistic regression": logistic_probabilities(training, labels.tolist(), left_out),
        "DAR alone": logistic_probabilities(
            dars(fold.training), labels.tolist(), dars(fold.left_out)
        ),
    }
