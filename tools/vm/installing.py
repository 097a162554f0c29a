"""The manual's ways to install and to upgrade."""

import random
import time
from collections.abc import Iterator

from vm import box
from vm.images import Images
from vm.machine import Machine, expect, wait_until

VERSIONS = "ls -d /opt/strokebox/venv-*"
CURRENT = "readlink /opt/strokebox/current"


def go_online(machine: Machine, clone: str) -> None:
    """Point apt and pip at the second disk, and put a clone in the user's folder."""
    machine.run(
        f"sudo mount -o ro /dev/vdb /srv; cp -r /srv/{clone} clone;"
        "sudo rm -f /etc/apt/sources.list /etc/apt/sources.list.d/*"
    )
    machine.write("/etc/apt/sources.list", "deb [trusted=yes] copy:/srv/packages ./\n")
    machine.write("/etc/pip.conf", "[global]\nno-index = true\nfind-links = /srv/packages\n")


def _readiness(machine: Machine, install_s: float) -> str:
    ready_s = int(box.unit(machine, "ActiveEnterTimestampMonotonic")) / 1e6
    return f"installed in {install_s:.0f} s; after a reboot, ready {ready_s:.0f} s from the kernel"


def online(images: Images, _chance: random.Random) -> Iterator[str]:
    with images.machine("online", online=True) as machine:
        go_online(machine, "strokebox")
        install_s = box.follow_manual(machine, images, "Installing", "clone")
        yield f"From a clone: {_readiness(machine, install_s)}"

        old = machine.run(CURRENT)
        only_old = f"[Service]\nExecStartPre=/bin/sh -c '{CURRENT} | grep -q {old}'\n"
        machine.write("/etc/systemd/system/strokebox.service.d/fault.conf", only_old)
        said = machine.run(
            "sudo mount -o ro /dev/vdb /srv; cd clone; sudo systemd/install.sh 2>&1", (2,)
        )
        expect("the old one is running again" in said, f"The installer says: {said}")
        expect(machine.run(VERSIONS) == f"/opt/strokebox/{old}", "The new version lingers.")
        expect(box.unit(machine, "ActiveState") == "active", "The old version is not running.")
        yield "An upgrade whose daemon does not start is undone"


def buttons(images: Images, chance: random.Random) -> Iterator[str]:
    upgrade = (*box.from_upkeep("Upgrade"), "see:It takes minutes", "choose:Yes")
    on_stick = "/media/strokebox/strokebox-bundle"
    with images.machine("buttons", over="installed") as machine:
        box.wait_until_ready(machine)
        machine.run("strokebox demo --speed 0 --protocol eyes-closed")
        before = box.read_records(machine)
        old = machine.run(CURRENT)
        for name, words in (("SHA256SUMS", "does not know its key"), ("install.sh", "failed")):
            box.plug_in_stick(machine, images.stick(machine))
            machine.run(f"echo '# changed' | sudo tee -a {on_stick}/{name}")
            machine.run(box.steps(*upgrade, f"see:{words}"))
            expect(machine.run(VERSIONS).endswith(old), "A changed bundle was installed.")
            machine.pull_out_stick()
        yield "From the buttons, a bundle with a changed script or list of sums is refused"

        box.plug_in_stick(machine, stick := images.stick(machine))
        machine.run(box.steps(*upgrade))
        wait_until(lambda: len(machine.run(f"sleep 5; {VERSIONS}").split()) == 2, "the installer")
        time.sleep(chance.uniform(0, 30))
        machine.cut_power()
        machine.power_on()
        box.plug_in_stick(machine, stick)
        box.wait_until_ready(machine)
        expect(machine.run(CURRENT) == old, "The old version is gone.")
        began_s = time.monotonic()
        machine.run(box.steps(*upgrade, "see:Upgrading"))
        machine.run("while grep -q running /run/strokebox-upgrade/outcome; do sleep 5; done")
        upgrade_s = time.monotonic() - began_s
        machine.run(box.steps("see:Upgrade done"))
        new = machine.run(CURRENT)
        expect(new != old and machine.run(VERSIONS) == f"/opt/strokebox/{new}", "Versions linger.")
        box.expect_kept(machine, before)
        yield f"From the buttons, an upgrade was cut, and a second took {upgrade_s:.0f} s"
