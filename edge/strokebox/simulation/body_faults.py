"""What a body brings that is no lesion. Each changes a scene, and returns where it is.

These are our own models of what EEG textbooks describe. In `draw`, the first span is the standard
fault, which `make evidence` measures, and the second is what training sees.
"""

from dataclasses import replace

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.dsp.spectra import shape_spectrum
from strokebox.simulation.head import directions_of, unit
from strokebox.simulation.lesion import TERRITORIES, Lesion
from strokebox.simulation.noise import band, bumps, bursts, events, peak, without_offset
from strokebox.simulation.scene import Scene, Sites

# Directions on the left, in a head of radius 1.
_EYE = np.array([-0.34, 0.8, -0.36])
_JAW_MUSCLE = np.array([-1.0, 0.2, -0.15])
_UP = np.array([0.0, 0.3, 1.0])
_ACROSS = np.array([1.0, 0.0, 0.0])
_MIRROR = np.array([-1, 1, 1])


def _jitter(scene: Scene, size: float) -> Floats:
    return scene.random.normal(0, size, 3) * scene.varied


def _eye_field(scene: Scene, eye: Floats, moment: Floats) -> Floats:
    """Return (sites, 1): the field of a dipole in a uniform conductor, about 1 at its strongest."""
    away = directions_of([*scene.sites, "Fp1", "Fp2", "F7", "F8"]) - eye * scene.flip
    field = away @ unit(moment) / np.linalg.norm(away, axis=1) ** scene.draw(3, (2.3, 3.4))
    scaled: Floats = field[: len(scene.sites), None] / np.abs(field[-4:]).max()
    return scaled


def roving_eyes(scene: Scene) -> Sites:
    """Both eyes drift from side to side, which moves the two temples opposite ways."""
    eye = _EYE + _jitter(scene, 0.04)
    moment = _ACROSS + _jitter(scene, 0.25)
    field = _eye_field(scene, eye, moment) + _eye_field(scene, eye * _MIRROR, moment)
    spectrum = band(0.2, scene.draw(1.5, (0.7, 4)), scene.draw(1, (0, 2)))
    wave = scene.noise(1, spectrum) * scene.now_and_then(0.3)
    scene.add(scene.sites, scene.draw(30, (10, 80)) * field * wave)
    return scene.strongest(field)


def one_eyelid(scene: Scene) -> Sites:
    """Only one eye blinks or flutters, as with a facial palsy or a glass eye."""
    eye = _EYE + _jitter(scene, 0.04)
    moment = _UP + _jitter(scene, 0.25)
    field = _eye_field(scene, eye, moment)
    field += scene.draw(0, (0, 0.7)) * _eye_field(scene, eye * _MIRROR, moment)
    per_s = scene.draw(0.4, (0.15, 3))
    train = events(scene.random, scene.samples, scene.rate_hz, per_s, 0.5)
    blinks = bumps(train, scene.rate_hz, scene.draw(0.08, (0.04, 0.14)))
    scene.add(scene.sites, scene.draw(100, (40, 200)) / max(1, per_s) * field * blinks)
    return scene.strongest(field)


def jaw(scene: Scene) -> Sites:
    """Muscle on one side of the head."""
    field = scene.nearness(_JAW_MUSCLE + _jitter(scene, 0.3), scene.draw(35, (22, 55)))
    spectrum = band(scene.draw(12, (7, 20)), 45, scene.draw(0, (-1.5, 0.6)))
    common, *own = scene.noise(len(scene.sites) + 1, spectrum)
    waves = (0.6 * common + 0.8 * np.array(own)) * scene.now_and_then(0.5)
    scene.add(scene.sites, scene.draw((10, 25), (5, 55)) * field * waves)
    return scene.strongest(field)


def chewing(scene: Scene) -> Sites:
    """Bursts of muscle at both temples, with the slow waves of the tongue."""
    train = events(scene.random, scene.samples, scene.rate_hz, scene.draw(1.3, (0.6, 2)), 0.15)
    bites = bumps(train, scene.rate_hz, 0.1) * scene.now_and_then(0.6)
    near = scene.nearness(_JAW_MUSCLE, 40)
    field = near + scene.draw(0.8, (0.5, 1)) * scene.nearness(_JAW_MUSCLE * _MIRROR, 40)
    muscle_uv = scene.draw(25, (10, 60)) * field * scene.noise(len(scene.sites), band(12, 45))
    tongue = directions_of(scene.sites) @ unit(np.array([0, 0.7, -0.7]) + _jitter(scene, 0.1))
    scene.add(scene.sites, (muscle_uv + scene.draw(30, (10, 60)) * tongue[:, None]) * bites)
    return scene.strongest(field)


def heartbeat(scene: Scene) -> Sites:
    """The heart's own field, which runs from one ear to the other."""
    train = events(scene.random, scene.samples, scene.rate_hz, scene.draw(1.2, (0.8, 2)), 0.04)
    later = np.roll(bumps(train, scene.rate_hz, 0.05), round(0.28 * scene.rate_hz))
    field = directions_of(scene.sites) @ unit(np.array([-1, -0.4, -0.4]) + _jitter(scene, 0.3))
    wave = bumps(train, scene.rate_hz, 0.015) + 0.3 * later
    scene.add(scene.sites, scene.draw(25, (10, 60)) * field[:, None] * wave)
    return ()


def restless(scene: Scene) -> Sites:
    """Fidgeting: spells in which the cap shifts, each its own way, with muscle."""
    sites = directions_of(scene.sites)
    looseness = np.exp(scene.random.normal(0, 0.5, (len(sites), 1)))
    if scene.sometimes(0.4):  # a hand at the head, or a cable that is pulled
        looseness *= 0.5 + 1.5 * scene.nearness(_JAW_MUSCLE + _jitter(scene, 0.7), 60)
    for _ in range(round(scene.draw(4, (2, 9)))):
        spell = bursts(scene.random, scene.samples, scene.rate_hz, scene.draw(0.15, (0.04, 0.6)))
        field = (sites @ scene.random.normal(0, 0.5, 3))[:, None]
        field = field + looseness * scene.random.normal(0, 0.6, (len(sites), 1))
        wave = scene.noise(1, band(0.4, scene.draw(6, (2, 40)), scene.draw(1.5, (0.8, 2.2))))
        scene.add(scene.sites, scene.draw(30, (10, 80)) * field * wave * spell / spell.max())
    return ()


def _scale_around(scene: Scene, gain: float, degrees: float) -> Sites:
    """Multiply the signal by `gain` around C5 or C6, and by less and less further away."""
    centre = directions_of(["C5"])[0] + _jitter(scene, 0.3)
    centre[0] = min(centre[0], -0.35)
    near = scene.nearness(centre, degrees)
    if scene.sometimes(0.2):  # with a sharp edge
        near = np.clip(4 * near - 0.7, 0, 1)
    elif scene.sometimes(0.25):
        near = np.isin(scene.sites, scene.on_its_side())[:, None] * 1.0
    level_uv = without_offset(scene.signal_uv)
    # What the electrodes have in common may be the reference's, which stays as it is.
    level_uv -= (0 if scene.sometimes(0.4) else 1) * level_uv.mean(axis=0)
    if scene.sometimes(0.3):
        level_uv = shape_spectrum(level_uv, scene.rate_hz, lambda hz: 0.8 + np.minimum(hz, 25) / 30)
    scene.add(scene.sites, (gain - 1) * near * level_uv)
    return scene.strongest(near)


def missing_bone(scene: Scene) -> Sites:
    """A breach rhythm: where the skull is open, every band is larger."""
    gain = scene.draw((2, 3), (1.5, 4))
    if not scene.sometimes(0.2):
        return _scale_around(scene, gain, scene.draw(35, (20, 65)))
    # A wide opening lets the sources under it reach every electrode better.
    beneath = Lesion(scene.side, 0, head=scene.head, size=scene.draw((0.7, 1.2)), amplitude=gain)
    scene.signal_uv[:] = beneath.apply(scene.signal_uv, scene.sites, scene.rate_hz, scene.random)
    return scene.strongest(scene.nearness(directions_of(["C5"])[0], 50))


def swollen_scalp(scene: Scene) -> Sites:
    """Fluid under the scalp, or wet hair, makes every band smaller."""
    return _scale_around(scene, scene.draw(0.5, (0.25, 0.65)), scene.draw(50, (35, 75)))


def added_by_dozing(signal_uv: Floats, rate_hz: float, depth: float) -> Floats:
    """Alpha gives way to theta and delta, all over the head. A `depth` of 1 is our usual guess."""
    gains = np.array([1.5, 1.5, 2, 2, 0.5, 0.5, 0.7]) ** depth
    level_uv = without_offset(signal_uv)
    edges_hz = [0, 3.5, 4.5, 7.5, 8.5, 12.5, 13.5]
    return shape_spectrum(level_uv, rate_hz, lambda hz: np.interp(hz, edges_hz, gains)) - level_uv


def dozing(scene: Scene) -> Sites:
    depth = scene.draw(1, (0.4, 1.6))
    scene.add(scene.sites, added_by_dozing(scene.signal_uv, scene.rate_hz, depth))
    return ()


def both_sides_slow(scene: Scene) -> Sites:
    """Slow waves in mirror patches, as with illness, drugs or youth. They are never quite equal."""
    low_hz = scene.draw(1.5, (0.7, 5))
    lesion = Lesion(
        scene.side,
        scene.draw(1, (0.3, 3)),
        str(scene.random.choice([*TERRITORIES, *["hemisphere"] * 4])),
        scene.head,
        slow_hz=(low_hz, low_hz + scene.draw(4, (1, 5))),
        slope=scene.draw(0.5, (0, 1.5)),
        in_step=scene.draw(0.5, (0.1, 0.8)),
    )
    far = replace(
        lesion, side=scene.side.other, strength=lesion.strength * scene.draw(0.9, (0.8, 1))
    )
    seed = int(scene.random.integers(2**31))
    patterns = [
        one.scalp_pattern(scene.sites, np.random.default_rng(seed)) for one in (lesion, far)
    ]
    near_waves, far_waves = np.split(scene.noise(2 * patterns[0].shape[1], lesion.spectrum), 2)
    together = scene.draw(0.5, (0, 1))
    far_waves = together**0.5 * near_waves + (1 - together) ** 0.5 * far_waves
    waves_uv = patterns[0] @ near_waves + patterns[1] @ far_waves
    scene.add(scene.sites, waves_uv * scene.now_and_then(0.4))
    return ()


def uneven_alpha(scene: Scene) -> Sites:
    """More alpha or mu on one side, as many healthy people have."""
    patch = str(scene.random.choice(["PCA", "parietal", "central", "temporal"]))
    source = Lesion(scene.side, scene.draw(0.5, (0.2, 0.9)), patch, scene.head)
    pattern = source.scalp_pattern(scene.sites, scene.random)
    waves = scene.noise(pattern.shape[1], peak(scene.draw(10, (8.7, 12)), 0.6))
    scene.add(scene.sites, pattern @ waves * scene.now_and_then(0.5))
    return ()
