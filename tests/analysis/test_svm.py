import numpy as np
import pytest
from sklearn.svm import SVC

from strokebox.analysis.rehabilitation.svm import fit_machines, gaussian_kernel


@pytest.mark.parametrize("count", [4, 9, 40, 200])
def test_each_machine_scores_as_scikit_learns_does(count):
    random = np.random.default_rng(count)
    targets = np.where(random.random((12, count)) < np.linspace(0.1, 0.9, 12)[:, None], 1.0, -1.0)
    targets[:, :2] = [1, -1]
    distances = np.tile([0, 0.3, 3], 4)[:, None, None]
    points = 0.6 * random.normal(size=(12, count, 3)) + distances * targets[..., None]
    points[3, 1] = points[3, 0]  # one point in both classes
    points[6] = 0  # a flat electrode
    weights, offsets = fit_machines(points, targets)
    for machine, known in enumerate(points):
        tried = np.vstack([known, random.normal(size=(20, 3))])
        ours = gaussian_kernel(tried[:, None], known) @ weights[machine] + offsets[machine]
        theirs = SVC(gamma=1.0, tol=1e-6).fit(known, targets[machine]).decision_function(tried)
        np.testing.assert_allclose(ours, theirs, atol=0.005)


@pytest.mark.parametrize("target", [1.0, -1.0])
def test_a_fold_that_lacks_a_class_gives_the_other(target):
    points = np.random.default_rng(0).normal(size=(1, 6, 3))
    weights, offsets = fit_machines(points, np.full((1, 6), target))
    assert (weights.tolist(), offsets.tolist()) == ([[0] * 6], [target])
