"""What every part of a run does with an installed box."""

import json
import shlex
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.core.clock import Clock
from strokebox.core.sites import CYTON_8
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.person import Person
from vm.images import Images
from vm.machine import Machine, expect, wait_until
from vm.manual import commands_under

HOME = "/var/lib/strokebox"
PROTOCOL = "eyes-closed"
CUE = "Close your eyes"
ON_SERIAL = '[headset]\nport = "/dev/ttyUSB0"\n'
Records = dict[str, Any]


def copy_scripts(machine: Machine) -> None:
    for script in Path(__file__).with_name("guest").glob("[a-z]*.py"):
        machine.write(f"/usr/local/lib/{script.name}", script.read_text())
    machine.run("sync")


def follow_manual(machine: Machine, images: Images, heading: str, folder: str = ".") -> float:
    """Return the seconds that its slowest command took."""
    slowest_s = 0.0
    for command in commands_under(images.clone, heading):
        began_s = time.monotonic()
        if command == "sudo reboot":
            machine.shut_down(command)
            machine.power_on()
            wait_until_ready(machine)
        elif command == "strokebox doctor":
            found = machine.run(command, (0, 1)).splitlines()
            failed = [line for line in found if line.startswith("FAILED")]
            expect(len(found) > 9, f"The doctor says only {found}")
            expect(all("No headset found" in line for line in failed), f"The doctor says {failed}")
        else:
            machine.run(f"cd {folder}; {command}")
        slowest_s = max(slowest_s, time.monotonic() - began_s)
    return slowest_s


def unit(machine: Machine, name: str) -> str:
    return machine.run(f"systemctl show --value -p {name} strokebox")


def wait_until_ready(machine: Machine) -> None:
    """It must have come up at its first try."""

    def is_ready() -> bool:
        time.sleep(2)  # asking takes the one processor from it
        state = machine.run("systemctl show -p ActiveState -p NRestarts -p LoadState strokebox")
        expect("NRestarts=0" in state and "=loaded" in state, f"The daemon fails: {state}")
        return "=active" in state

    wait_until(is_ready, "the daemon", 400)


def configure(machine: Machine, settings: str) -> None:
    machine.write(f"{HOME}/config.toml", settings, "strokebox")
    machine.run("sync; sudo systemctl restart strokebox")


def plug_in_stick(machine: Machine, image: Path) -> None:
    machine.plug_in_stick(image)
    machine.run("timeout 120 sh -c 'until mountpoint -q /media/strokebox; do sleep 1; done'")


def steps(*verbs_and_words: str) -> str:
    return f"sudo python3 /usr/local/lib/hands.py {shlex.join(verbs_and_words)}"


def from_upkeep(choice: str) -> tuple[str, ...]:
    return "back_to:Strokebox", "choose:Upkeep", "see:> Back up", f"choose:{choice}"


def read_records(machine: Machine) -> Records:
    """Return each session by its uuid, once the database is known to be sound."""
    state = json.loads(machine.run("sudo -u strokebox python3 /usr/local/lib/records.py"))
    expect(state["integrity"] == "ok" and not state["set_aside"], f"It is damaged: {state}")
    return dict(state["sessions"])


def expect_kept(machine: Machine, before: Records) -> Records:
    """Return the sessions that are new."""
    now = read_records(machine)
    changed = [uuid for uuid, session in before.items() if now.get(uuid) != session]
    expect(not changed, f"{len(changed)} finished sessions were lost or changed.")
    return {uuid: session for uuid, session in now.items() if uuid not in before}


def record_session(machine: Machine) -> Any:
    """The daemon itself opens the headset, inside its sandbox."""
    before = read_records(machine)
    machine.run(steps(f"begin:{PROTOCOL}", f"see:{CUE}", f"pass_by:{CUE}"))
    (session,) = expect_kept(machine, before).values()
    expect((session["status"], session["results"]) == ("complete", 1), f"It ended as {session}")
    return session


@contextmanager
def cyton_terminal(speed: float, protocol: str = PROTOCOL) -> Iterator[str]:
    signal_uv = person_on_cyton(Person(), find_protocol(protocol).annotations(), CYTON_8)
    with closing(CytonTerminal(CytonBoard(signal_uv), Clock(), speed)) as terminal:
        yield terminal.path
