"""An evaluation as one self-contained HTML page."""

import base64
import io
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from strokebox.core.accuracy import wilson
from strokebox.core.version import __version__
from strokebox.reporting import wording
from strokebox_lab.cards import describe_design, describe_method
from strokebox_lab.evaluation import NETWORK, Evaluation, Summary
from strokebox_lab.examples import labels_of

_STYLES = ("-", "--", ":")
_RELIABILITY_BINS = 5


def _draw_roc(axes: Axes, evaluation: Evaluation) -> None:
    for method, style in zip(evaluation.folds[0].probabilities, _STYLES, strict=False):
        examples, probabilities = evaluation.predictions(method)
        false_alarms, hits, _ = roc_curve(labels_of(examples) > 0, 1 - probabilities[:, 0])
        axes.plot(false_alarms, hits, style, label=method)
    axes.set(title="ROC", xlabel="1 - specificity", ylabel="Sensitivity")
    axes.legend(loc="lower right")


def _draw_reliability(axes: Axes, evaluation: Evaluation) -> None:
    examples, probabilities = evaluation.predictions(NETWORK)
    claimed = 1 - probabilities[:, 0]
    positive = labels_of(examples) > 0
    for rows in np.array_split(np.argsort(claimed), min(_RELIABILITY_BINS, len(claimed))):
        share = wilson(float(positive[rows].mean()), len({examples[row].subject for row in rows}))
        axes.plot([claimed[rows].mean()] * 2, [share.low, share.high], "C0")
        axes.plot(claimed[rows].mean(), share.value, "oC0")
    axes.set(
        title="Calibration of the network", xlabel="Predicted probability", ylabel="Observed share"
    )


def _plots(evaluation: Evaluation) -> str:
    picture = io.BytesIO()
    with mpl.rc_context({"font.size": 9}):
        figure = Figure((7.5, 3.3), layout="constrained")
        for axes, draw in zip(figure.subplots(1, 2), (_draw_roc, _draw_reliability), strict=True):
            axes.plot([0, 1], [0, 1], color="0.8")
            draw(axes, evaluation)
        figure.savefig(picture, format="svg", metadata={"Date": None})
    return base64.b64encode(picture.getvalue()).decode()


def render_evaluations(
    evaluated: Sequence[tuple[Evaluation, Summary]], warnings: Sequence[str]
) -> str:
    loader = ChoiceLoader([PackageLoader("strokebox_lab"), PackageLoader("strokebox.reporting")])
    template = Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(
        "evaluation.html"
    )
    return template.render(
        _=wording.english,
        language="en",
        wording=wording,
        version=__version__,
        facts=[],
        warnings=warnings,
        network=NETWORK,
        models=[
            (
                evaluation.recipe,
                summary,
                describe_design(evaluation.recipe),
                describe_method(summary),
                _plots(evaluation),
            )
            for evaluation, summary in evaluated
        ],
    )
