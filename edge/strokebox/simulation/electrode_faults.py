"""Faults that belong to electrodes and leads. Each changes a scene, and returns where it is.

These are our own models of what EEG textbooks describe. In `draw`, the first span is the standard
fault, which `make evidence` measures, and the second is what training sees.
"""

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.sites import POSITIONS
from strokebox.dsp.spectra import shape_spectrum
from strokebox.simulation.head import minimum_norm_inverse, source_directions
from strokebox.simulation.noise import (
    band,
    bumps,
    events,
    oscillation,
    peak,
    wander,
    without_offset,
)
from strokebox.simulation.scene import Scene, Sites


def _signed_sizes(scene: Scene, count: int) -> Floats:
    """Return (electrodes, 1). Each lead moves its own way, so neighbours need not agree."""
    sizes = np.array([scene.draw((0.7, 1), (0.4, 1.2)) for _ in range(count)])
    signed: Floats = (sizes * scene.random.choice([-1, 1], count))[:, None]
    return signed


def tremor(scene: Scene) -> Sites:
    """One narrow line on some neighbours."""
    sites = scene.neighbours(round(scene.draw(3, (1.4, 4.6))))
    drift_hz = scene.draw(0.05, (0.01, 0.2)) * wander(
        scene.random, scene.samples, scene.rate_hz, 0.2
    )
    frequency_hz = scene.draw((4, 6), (3, 8)) + drift_hz
    line = oscillation(frequency_hz, scene.rate_hz, scene.draw(0, (0, 0.4)))
    line *= 1 + scene.draw(0.1, (0, 0.4)) * wander(scene.random, scene.samples, scene.rate_hz, 0.2)
    sizes = _signed_sizes(scene, len(sites))
    sizes = np.abs(sizes) if scene.random.random() < 0.5 else sizes
    return scene.add(sites, scene.draw((6, 15), (4, 35)) * sizes * line * scene.now_and_then(0.25))


def pillow(scene: Scene) -> Sites:
    """Slow noise, partly shared, on the electrodes that the head lies on."""
    rearmost = min(scene.on_its_side(), key=lambda site: POSITIONS[site][1])
    sites = scene.neighbours(
        round(scene.draw(3, (1.6, 4.4))), None if scene.sometimes(0.5) else rearmost
    )
    spectrum = band(scene.draw(0.5, (0.3, 1)), scene.draw(3, (2, 4.5)), scene.draw(0, (0, 2)))
    common, *own = scene.noise(len(sites) + 1, spectrum)
    shared = scene.draw(0.5, (0.2, 0.7))
    waves = shared**0.5 * common + (1 - shared) ** 0.5 * np.array(own)
    waves *= _signed_sizes(scene, len(sites)) * scene.now_and_then(0.25)
    return scene.add(sites, scene.draw((8, 20), (5, 45)) * waves)


def gel_bridge(scene: Scene) -> Sites:
    """Neighbours that read alike, but for the amplifier's noise."""
    sites = scene.neighbours(round(scene.draw((1.9, 3.3), (1.7, 3.8))))
    level_uv = without_offset(scene.signal_uv[scene.rows(sites)])
    joined = 1 - scene.draw(0, (0, 0.2)) * scene.sometimes(0.4)
    hiss_uv = scene.draw(0.7, (0.2, 2)) * scene.noise(len(sites), band(0.5, 45, 0.5))
    return scene.add(sites, joined * (level_uv.mean(axis=0) - level_uv) + hiss_uv)


def poor_contacts(scene: Scene) -> Sites:
    """Unrelated slow noise on some electrodes of one side."""
    sites = scene.any_sites(round(scene.draw(2, (0.8, 3.4))))
    spectrum = band(scene.draw(0.5, (0.3, 1.2)), scene.draw(4, (2.5, 30)), scene.draw(1, (0, 2.2)))
    waves = scene.noise(len(sites), spectrum) * scene.now_and_then(0.3)
    sizes = np.abs(_signed_sizes(scene, len(sites))) if scene.varied else 1
    return scene.add(sites, scene.draw(15, (5, 50)) * sizes * waves)


def dry_electrodes(scene: Scene) -> Sites:
    """Slow noise on every electrode, more on some than on others."""
    sizes = np.exp(scene.random.normal(0, scene.draw(0.5, (0.3, 0.9)), (len(scene.sites), 1)))
    waves = scene.noise(len(scene.sites), band(0.4, 30, scene.draw(1.5, (1, 2.4))))
    scene.add(scene.sites, scene.draw(8, (3, 18)) * sizes * waves * scene.now_and_then(0.3))
    return ()


def pops(scene: Scene) -> Sites:
    """Sudden steps at one electrode, each of which then decays."""
    train = events(scene.random, scene.samples, scene.rate_hz, scene.draw(0.5, (0.15, 2)), 0.8)
    train *= scene.random.normal(1, 0.6, scene.samples)
    decay_s = scene.draw(0.2, (0.05, 0.6))
    steps = shape_spectrum(train, scene.rate_hz, lambda hz: 1 / (1 + 2j * np.pi * decay_s * hz))
    return scene.add(
        scene.any_sites(1), scene.draw(70, (30, 200)) * decay_s * scene.rate_hz * steps
    )


def pulse(scene: Scene) -> Sites:
    """A slow wave with each heartbeat, at an electrode that lies on an artery."""
    sites = scene.neighbours(1 + scene.sometimes(0.3))
    train = events(scene.random, scene.samples, scene.rate_hz, scene.draw(1.2, (0.8, 2)), 0.04)
    wave = bumps(train, scene.rate_hz, scene.draw(0.1, (0.06, 0.15)))
    return scene.add(sites, scene.draw(50, (20, 120)) * _signed_sizes(scene, len(sites)) * wave)


def swaying_leads(scene: Scene) -> Sites:
    """Noise of any spectrum and time course, which scattered leads share with any sign."""
    sites = scene.any_sites(round(scene.draw(2, (1, 4))))
    centre_hz = scene.draw(1.5, (0.6, 8))
    common, *own = scene.noise(len(sites) + 1, peak(centre_hz, scene.draw(0.4, (0.08, 2.5))))
    shared = scene.draw(0.7, (0.05, 1))
    waves = shared**0.5 * common + (1 - shared) ** 0.5 * np.array(own)
    waves *= _signed_sizes(scene, len(sites)) * scene.now_and_then(0.4)
    return scene.add(sites, scene.draw(15, (5, 40)) * waves)


def sweat(scene: Scene) -> Sites:
    """Very slow swings, most of all on the forehead."""
    foremost = max(scene.on_its_side(), key=lambda site: POSITIONS[site][1])
    sites = scene.neighbours(
        round(scene.draw(3, (1, 5))), None if scene.sometimes(0.4) else foremost
    )
    common, *own = scene.noise(len(sites) + 1, band(0.1, scene.draw(0.8, (0.5, 1)), 1))
    shared = scene.draw(0.5, (0.1, 0.95))
    waves = shared**0.5 * common + (1 - shared) ** 0.5 * np.array(own)
    return scene.add(sites, scene.draw(60, (25, 200)) * waves)


def uneven_gain(scene: Scene) -> Sites:
    """Some channels that are larger or smaller in every band."""
    sites = scene.any_sites(round(scene.draw(2, (0.8, 3.4))))
    gains = np.array([[scene.draw((0.5, 2), (0.45, 2.6))] for _ in sites])
    return scene.add(sites, (gains - 1) * without_offset(scene.signal_uv[scene.rows(sites)]))


def askew(scene: Scene) -> Sites:
    """A headset that is rolled and turned, so that each electrode sees its neighbourhood."""
    roll, turn = (np.radians(scene.draw(10, (-15, 15))) * scene.flip[0] for _ in range(2))
    rolled = [[np.cos(roll), 0, np.sin(roll)], [0, 1, 0], [-np.sin(roll), 0, np.cos(roll)]]
    turned = [[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]]
    sources = source_directions()[::2]
    moved = sources @ np.array(rolled) @ np.array(turned)
    field = scene.head.lead_field(scene.sites, sources, sources)
    change = (scene.head.lead_field(scene.sites, moved, moved) - field) @ minimum_norm_inverse(
        field
    )
    scene.add(scene.sites, change @ without_offset(scene.signal_uv))
    return ()
