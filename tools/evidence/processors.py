"""Print what must be the same on every processor, for each session in the data folder."""

import hashlib

import numpy as np

from strokebox.analysis.signal.features import extract_features
from strokebox.api import analyze
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.sessions import list_sessions, load_recording

with Database(Home.from_environment().path) as _database:
    for _session in list_sessions(_database):
        _recording = load_recording(_database, _session.id)
        _frames = extract_features(_recording).frames
        _result = analyze(_recording)
        _integers = [
            take(np.arange(len(_frames)))
            for take in (_frames.counts, _frames.coefficients, _frames.leaves)
        ]
        _digest = hashlib.sha256(b"".join(array.tobytes() for array in _integers)).hexdigest()
        print(len(_recording.info.sites), "channels:", _digest[:16], _result.finding, _result.side)
        print(
            " ", _result.reference and _result.reference.ranges["side"], _result.quality.artefacts
        )
        for _kind, _grade in _result.models.items():
            print(" ", _kind, _grade.grade, _grade.probabilities)
