"""Ending the machine at random moments of a session, an upgrade and a migration.

A cut kills qemu. For the upgrade, qemu is instead frozen while its disk is copied, and each copy is
booted. Integrity and the hashes of earlier sessions are then read without Strokebox.
"""

import json
import random
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from vm import box
from vm.images import Images
from vm.installing import CURRENT, go_online
from vm.machine import Machine, expect, wait_until
from vm.manual import commands_under

_SESSION_CUTS = 7
_MIGRATION_CUTS = 4
_SLOW_CARD_WRITES_PER_S = 5
_MIGRATION_S = 4  # on that card, four cuts within this time all fell inside the migration
_LOCK = f"{box.HOME}/migration.lock"
# The daemon mends what a cut left as it starts, so a copy is taken first.
_AS_FOUND = "/run/as-found"
_KEEP_AS_FOUND = f"[Service]\nExecStartPre=+/bin/cp -aT {box.HOME} {_AS_FOUND}\n"


def _cut_and_boot(machine: Machine) -> None:
    machine.cut_power()
    machine.power_on()
    box.wait_until_ready(machine)


def sessions(images: Images, chance: random.Random) -> Iterator[str]:
    begin = (f"begin:{box.PROTOCOL}", f"see:{box.CUE}")
    endings = Counter[str]()
    finished = box.Records()
    with images.machine("sessions", over="installed") as machine:
        box.copy_scripts(machine)
        box.configure(machine, box.ON_SERIAL)
        for number in range(_SESSION_CUTS):
            with box.cyton_terminal(4) as terminal:
                machine.plug_in_serial(terminal)
                # Every third cut comes as the result appears, when there is most to lose.
                if saw_result := number % 3 == 0:
                    machine.run(box.steps(*begin, f"pass_by:{box.CUE}"))
                else:
                    machine.run(box.steps(*begin))
                    time.sleep(chance.uniform(0, 15))
                _cut_and_boot(machine)
            added = box.expect_kept(machine, finished)
            (ending,) = (session["status"] for session in added.values())
            expect(ending in ("complete", "interrupted"), f"A session was left as {ending}.")
            expect(ending == "complete" or not saw_result, "A result that was shown is lost.")
            endings[ending] += 1
            finished |= added
        yield f"{_SESSION_CUTS} cuts in sessions: each boots, and nothing is lost; {dict(endings)}"
        yield _cut_a_referral(machine)


def _cut_a_referral(machine: Machine) -> str:
    machine.run(
        box.steps(
            "back_to:Strokebox",
            "choose:New visit",
            "choose:New patient",
            "see:Face droop",
            "choose:Yes, sudden",
            "see:REFER NOW",
        )
    )
    _cut_and_boot(machine)
    machine.run(box.steps("see:REFER NOW"))
    visits = json.loads(machine.run("strokebox visits --json"))
    expect([visit["refer"] for visit in visits].count("now") == 1, f"The visits are {visits}")
    return "1 cut as REFER NOW appears: the visit is kept, and the panel shows it again"


def _install_release_1(images: Images) -> None:
    with (
        images.machine("release-1-building", online=True) as machine,
        box.cyton_terminal(4) as terminal,
    ):
        go_online(machine, "release-1")
        # Compiling every library takes minutes here, so only what the daemon loads is compiled.
        machine.run("printf '[install]\\ncompile = no\\n' | sudo tee -a /etc/pip.conf")
        machine.run("cd clone; sudo systemd/install.sh; sudo systemctl stop strokebox")
        machine.run("sudo timeout 40 /opt/strokebox/current/bin/strokebox serve", (124,))
        machine.run("strokebox restore /srv/release-1/tests/formats/release-1.zip")
        machine.write(f"{box.HOME}/config.toml", box.ON_SERIAL, "strokebox")
        machine.plug_in_serial(terminal)
        machine.run(f"strokebox record --patient ana --protocol {box.PROTOCOL} --skip-check")
        machine.run(f"sudo cp -a {box.HOME} /var/lib/release-1")
        machine.shut_down()
    machine.disk.rename(images.disk("release-1"))


def _cuts_during(
    machine: Machine, script: str, count: int, mean_gap_s: float, chance: random.Random
) -> list[Path]:
    """Keep the disks of `count` random moments, each moment as likely as another."""
    job = machine.start(script)
    copies = list[Path]()
    moments = 0
    while not machine.outcome(job):
        if (place := moments if moments < count else chance.randint(0, moments)) < count:
            copies[place : place + 1] = [machine.disk.with_name(f"cut-{job}-{place}.qcow2")]
            machine.copy_as_if_cut(copies[place])
        moments += 1
        time.sleep(chance.uniform(0, 2 * mean_gap_s))
    return copies


def upgrade(images: Images, chance: random.Random) -> Iterator[str]:
    if not images.disk("release-1").exists():
        _install_release_1(images)
    with images.machine("upgraded", over="release-1") as machine:
        box.copy_scripts(machine)
        box.wait_until_ready(machine)
        before = box.read_records(machine)
        old = machine.run(CURRENT)
        machine.plug_in_stick(images.stick(machine))
        cuts = _upgrade_with_cuts(machine, images, chance)
        expect(machine.run(CURRENT) != old, "Release 1 is still there.")
        box.expect_kept(machine, before)
        with box.cyton_terminal(4) as terminal:
            machine.plug_in_serial(terminal)
            box.record_session(machine)
            yield f"Release 1 upgrades from a bundle, keeps its {len(before)} sessions, and records"
            yield _cut_migrations(machine, before, chance)
    versions = Counter[str]()
    for disk in cuts:
        with Machine(images.system, disk) as machine:
            box.wait_until_ready(machine)
            box.expect_kept(machine, before)
            machine.run("strokebox model list")
            versions["old" if machine.run(CURRENT) == old else "new"] += 1
        disk.unlink()
    yield f"{len(cuts)} cuts in that upgrade: each boots, and nothing is lost; {dict(versions)}"


def _upgrade_with_cuts(machine: Machine, images: Images, chance: random.Random) -> list[Path]:
    """An upgrade is slow, so one gives all the cuts. Its short last stage gets the most."""
    mount, install = commands_under(images.clone, "Installing from a bundle")[:2]
    machine.run(f"{mount}; touch began")
    installer = machine.start(f"trap 'touch ended' EXIT; {install} >&2")
    built = "[ /etc/sysusers.d/strokebox.conf -nt began ]"
    cuts = _cuts_during(machine, f"until {built} || [ -e ended ]; do sleep 1; done", 2, 2, chance)
    cuts += _cuts_during(machine, "until [ -e ended ]; do sleep 1; done", 5, 1, chance)
    status, _, log = wait_until(lambda: machine.outcome(installer), "the installer")
    expect(status == 0, f"The installer failed: {log[-2000:]}")
    machine.copy_as_if_cut(last := machine.disk.with_name("cut-end.qcow2"))
    return [*cuts, last]


def _schema_version(machine: Machine, folder: str) -> int:
    query = f"sqlite3.connect('{folder}/strokebox.db').execute('PRAGMA user_version').fetchone()"
    return int(machine.run(f'sudo -u strokebox python3 -c "import sqlite3; print(*{query})"'))


def _cut_migrations(machine: Machine, before: box.Records, chance: random.Random) -> str:
    latest = _schema_version(machine, box.HOME)
    left_at = []
    drop_in = "/etc/systemd/system/strokebox.service.d/as-found.conf"
    machine.write(drop_in, _KEEP_AS_FOUND)
    machine.run("sudo systemctl daemon-reload")
    for number in range(_MIGRATION_CUTS):
        machine.run(
            f"sudo systemctl stop strokebox; sudo rm -r {box.HOME};"
            f"sudo cp -a /var/lib/release-1 {box.HOME}; sudo rm -f {_LOCK}; sync"
        )
        limits = dict.fromkeys(("bps", "bps_rd", "bps_wr", "iops", "iops_rd"), 0)
        machine.monitor(
            "block_set_io_throttle",
            {"device": "card", "iops_wr": _SLOW_CARD_WRITES_PER_S, **limits},
        )
        machine.run(
            "sudo systemctl start --no-block strokebox;"
            f"sudo timeout 200 sh -c 'until [ -e {_LOCK} ]; do sleep 0.1; done'"
        )
        time.sleep((number + chance.random()) * _MIGRATION_S / _MIGRATION_CUTS)
        _cut_and_boot(machine)
        box.expect_kept(machine, before)
        left_at.append(_schema_version(machine, _AS_FOUND))
        expect(_schema_version(machine, box.HOME) == latest, "The migration was not finished.")
    expect(min(left_at) < latest, "Every cut came after the migration, so they prove nothing.")
    return (
        f"{_MIGRATION_CUTS} cuts in the migration of release 1's data: each boots, and nothing is "
        f"lost; they left it at versions {left_at} of {latest}"
    )
