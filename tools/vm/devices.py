"""What the hardened unit must be able to open, and the watchdog."""

import json
import random
import time
from collections.abc import Iterator

from strokebox.acquisition.headsets.emotiv_emulator import SERIAL, EmotivDongle
from strokebox.core.sites import EMOTIV
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.person import Person
from vm import box
from vm.images import Images
from vm.machine import Machine, expect, wait_until
from vm.manual import commands_under

_IDLE_S = 30
_DISPLAY = '[display]\nkind = "hd44780"\n'
_SPEAKING = "[Service]\nExecStartPre=/bin/bash -o pipefail -c 'espeak-ng --stdout hello | aplay'\n"


def devices(images: Images, _chance: random.Random) -> Iterator[str]:
    with images.machine("devices", over="installed") as machine, box.cyton_terminal(3) as terminal:
        box.copy_scripts(machine)
        box.wait_until_ready(machine)
        yield _emotiv(machine)
        machine.plug_in_serial(terminal)
        yield from _sound_display_and_cyton(machine)
        yield _idle(machine)
        yield from _stick(machine, images)
        yield _self_test(machine, images)
        yield _watchdog(machine)
        machine.start(box.steps("back_to:Strokebox", "choose:Shut down", "see:> No", "choose:Yes"))
        machine.wait_until_off()
        yield "Shut down, on the panel, switches the machine off"


def _emotiv(machine: Machine) -> str:
    dongle = EmotivDongle(Person().perform(find_protocol(box.PROTOCOL).annotations(), EMOTIV, 128))
    reports = dongle.reports(0, 128 * 12)
    machine.write("reports", b"".join(reports))
    machine.run(
        "sudo systemd-run --unit dongle python3 "
        f"/usr/local/lib/emotiv.py $PWD/reports {SERIAL} {len(reports) / 12};"
        "until [ -e /dev/hidraw0 ]; do sleep 1; done; sudo udevadm settle"
    )
    session = box.record_session(machine)
    machine.run("sudo systemctl stop dongle")
    return f"The daemon finds an Emotiv through uhid, and records {session['seconds']:g} s"


def _sound_display_and_cyton(machine: Machine) -> Iterator[str]:
    machine.write(speaking := "/etc/systemd/system/strokebox.service.d/speaking.conf", _SPEAKING)
    machine.run("sudo modprobe snd-dummy; sudo systemctl daemon-reload")
    machine.run("sudo modprobe i2c-stub chip_addr=0x27")
    machine.run("sudo udevadm settle; grep -q stub /sys/class/i2c-dev/i2c-1/name")
    box.configure(machine, box.ON_SERIAL + _DISPLAY)
    expect("Playing WAVE" in machine.run("sudo journalctl -u strokebox -o cat"), "It is silent.")
    machine.run(f"sudo rm {speaking}; sudo systemctl daemon-reload")
    yield "Inside the unit's sandbox, espeak-ng and aplay speak to a sound card"
    session = box.record_session(machine)
    log = machine.run(f"sudo journalctl _PID={box.unit(machine, 'MainPID')} -o cat")
    faults = [part for part in ("display", "buttons", "speech") if part in log]
    expect(not faults, f"The daemon says: {log}")
    yield (
        f"It records {session['seconds']:g} s from a Cyton on /dev/ttyUSB0, with the pins and an "
        "I2C display open"
    )


def _idle(machine: Machine) -> str:
    machine.run(box.steps("back_to:Strokebox"))
    tasks = f"/proc/{box.unit(machine, 'MainPID')}/task"
    count = f"sudo cat {tasks}/*/schedstat | awk '{{ns += $1; runs += $3}} END {{print ns, runs}}'"
    first_ns, first_runs, last_ns, last_runs = map(
        float, machine.run(f"sleep 5; {count}; sleep {_IDLE_S}; {count}").split()
    )
    wakes_per_s = (last_runs - first_runs) / _IDLE_S
    share = (last_ns - first_ns) / 1e9 / _IDLE_S
    found = (
        f"Idle on real pins, it wakes {wakes_per_s:.0f} times a second ({share:.1%} of the core)"
    )
    expect(wakes_per_s < 80, found)  # lgpio's thread for outputs always wakes 50 times
    return found


def _stick(machine: Machine, images: Images) -> Iterator[str]:
    back_up = box.from_upkeep("Back up")
    before = box.read_records(machine)
    box.plug_in_stick(machine, stick := images.stick(machine))
    machine.run(box.steps(*back_up, "see:not encrypted", "choose:Yes", "see:Backup verified"))
    machine.pull_out_stick()
    machine.run(box.steps(*back_up, "see:No stick found"))
    expect("no stick" in machine.run("strokebox backup 2>&1", (2,)), "It wrote to the card.")
    yield "It backs up to a stick plugged in later, and knows when that has been pulled out"

    box.plug_in_stick(machine, stick)
    key = f"{box.HOME}/test.key"
    box.configure(
        machine, f"{box.ON_SERIAL}{_DISPLAY}[backup]\n" + machine.run(f"strokebox backup-key {key}")
    )
    box.follow_manual(machine, images, "Backing up")
    names = [name for name in machine.run("sudo ls /media/strokebox").split() if ".zip" in name]
    expect(len(names) == 2, f"The stick holds {names}")
    for name in names:
        machine.run(f"sudo systemctl stop strokebox; sudo sh -c 'rm {box.HOME}/strokebox.db*'")
        for command in commands_under(images.clone, "Restoring"):
            machine.run(
                command.replace("BACKUP", f"{name} --key {key}" if ".age" in name else name)
            )
        box.expect_kept(machine, before)
    yield "A plain and an encrypted backup from the stick each restore every session"


def _self_test(machine: Machine, images: Images) -> str:
    script = list(box.from_upkeep("Self-test"))
    for name in ("Back", "Next", "OK"):
        script += [f"see:Press {name}", f"press:{name.lower()}"]
    for words in ("upright", "blinking", "notes"):
        script += [f"see:{words}", "choose:Yes"]
    machine.run(box.steps(*script, "see:headset on", "press:ok", "see:Saved on the stick"))
    saved = json.loads(machine.run("sudo cat /media/strokebox/strokebox-self-test.json"))
    passed = {one["check"] for one in saved["checks"] if one["status"] == "ok"}
    expect(
        passed >= {"buttons", "display", "test signal", "radio", "database"}, f"It found {saved}"
    )
    stop, test, start = commands_under(images.clone, "The self-test")
    machine.run(stop)
    printed = machine.run(test, (1,))
    machine.run(start)
    expect("'back' never came" in printed and "All 8 inputs" in printed, f"It printed {printed}")
    return "The self-test runs from the buttons, and in a terminal names buttons that never came"


def _watchdog(machine: Machine) -> str:
    frozen = box.unit(machine, "MainPID")
    began_s = time.monotonic()
    machine.run(f"sudo kill -STOP {frozen}")

    def is_back() -> bool:
        state = machine.run("sleep 3; systemctl show -p NRestarts -p ActiveState strokebox")
        return "NRestarts=1" in state and "=active" in state

    wait_until(is_back, "the watchdog", 500)
    expect("Watchdog timeout" in machine.run("sudo journalctl -u strokebox -o cat"), "Not by it.")
    return f"The watchdog has a stopped daemon ready again in {time.monotonic() - began_s:.0f} s"
