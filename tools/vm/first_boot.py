"""From a prepared card to the first patient, with a settings file, three buttons and a phone."""

import codecs
import html
import json
import random
import re
import shlex
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

import urllib3

from vm import box
from vm.guest.radios import CLINIC_ADDRESS, CLINIC_NAME, CLINIC_PASSWORD
from vm.images import PROJECT, Images
from vm.machine import Machine, expect, host, layer_over, wait_until

INSTALLED = "strokebox: installed."
_SITE_KEY = "a key that stays on the box"
_SETTINGS = {
    "clinic": "Klinik Sehat",
    "time_zone": "Asia/Jakarta",
    "phone": "119",
    "display": "hd44780",
    "headset_port": "/dev/ttyUSB0",
    "wifi_name": CLINIC_NAME,
    "wifi_password": CLINIC_PASSWORD,
    "server": f"http://{CLINIC_ADDRESS}:8103/clinic",
    "server_allow_http": "yes",
    "site": "sehat",
    "site_key": _SITE_KEY,
}


def filled_in(images: Images, settings: dict[str, str]) -> bytes:
    """Type into the card's blank file, and save it as Notepad's "Unicode"."""
    text = (images.folder / "bootfs/strokebox-settings.txt").read_bytes().decode("utf-8-sig")
    for name, value in settings.items():
        expect(f"\n{name} =\r" in text, f"The blank file has no {name}.")
        text = text.replace(f"\n{name} =\r", f"\n{name} = {value}\r")
    return codecs.BOM_UTF16_LE + text.encode("utf-16-le")


@contextmanager
def _record_server() -> Iterator[int]:
    """Run Medplum's router on the host's loopback, and give its port."""
    host(PROJECT / "tools/install-test-tools.sh")
    command = ["node", f"{PROJECT}/tests/support/fhir_server/server.js"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as node:  # noqa: S603
        yield int(node.stdout.readline() if node.stdout else 0)


def card(images: Images, _chance: random.Random) -> Iterator[str]:
    """No command sets the box up or works it. The agent only presses pins and acts the phone."""
    disk = layer_over(
        images.card_with("clinic", filled_in(images, _SETTINGS)), images.disk("clinic")
    )
    with _record_server() as port:
        wire = f"restrict=on,guestfwd=tcp:10.0.2.100:80-cmd:socat - TCP:127.0.0.1:{port}"
        flags = ["-netdev", f"user,id=wire,{wire}", "-device", "virtio-net,netdev=wire"]
        with Machine(images.system, disk, flags, "world") as machine:
            yield _install(machine)
            yield from _phone(machine)
            yield from _first_patient(machine, f"http://127.0.0.1:{port}/clinic")
            machine.start(box.steps("back_to:Strokebox", "choose:Shut down", "choose:Yes"))
            machine.wait_until_off()
    yield _card_afterwards(images, machine)


def _install(machine: Machine) -> str:
    progress_s = machine.watch_console("strokebox: on the display:")
    machine.watch_console(INSTALLED)
    machine.run(box.steps("see:Language"))
    question_s = time.monotonic() - machine.powered_s
    machine.run(box.steps("choose:English", "see:Headset", "choose:Any", "see:> New visit"))
    return (
        f"From power-on, progress is on the display in {progress_s:.0f} s, and the first question "
        f"in {question_s:.0f} s; it asks only for the language and the headset"
    )


def _as_phone(machine: Machine, *words: str) -> str:
    script = f"sudo ip netns exec phone python3 /usr/local/lib/radios.py {shlex.join(words)}"
    return html.unescape(machine.run(f"{script} 2>radios.log || {{ cat radios.log; exit 1; }}"))


def _pair(machine: Machine) -> str:
    """Return the page's address, which the phone reads off the display with the code."""
    *_, code, address = machine.run(box.steps("see::8080")).splitlines()[:3]
    expect("Type the code" in _as_phone(machine, "visit", address, "/"), "It needs no pairing.")
    _as_phone(machine, "visit", address, "/pair", json.dumps({"code": code}))
    return address


def _phone(machine: Machine) -> Iterator[str]:
    route = ("back_to:Strokebox", "choose:Pair a phone")
    shown = machine.run(box.steps(*route, "choose:Box's hotspot", "see:Join this Wi-Fi"))
    name, password = shown.splitlines()[-2:]
    _as_phone(machine, "join", name, password)
    machine.run(box.steps("press:ok"))
    address = _pair(machine)
    expect(address == "10.42.0.1:8080", f"The hotspot's page is at {address}.")
    asked = re.findall(
        r"Allow phone \d+", _as_phone(machine, "visit", address, "/settings/ask", "{}")
    )
    machine.run(box.steps(f"see:{asked[0]}", "choose:Yes"))
    page = _as_phone(machine, "visit", address, "/settings", '{"hospital": "RSUD Kota"}')
    expect(f'value="{CLINIC_NAME}"' in page and "RSUD Kota" in page, "The settings are not shown.")
    expect(CLINIC_PASSWORD not in page and _SITE_KEY not in page, "The page shows a secret.")
    yield "On simulated radios, a phone joins the box's hotspot, pairs, and changes a setting"

    _as_phone(machine, "hotspot", name, password)
    machine.run(box.steps(*route, "choose:Phone's hotspot", "read_on_to:Connecting"))
    machine.run("sudo rm /run/phone-cookies")
    address = _pair(machine)
    expect(address.startswith("192.168.43."), f"On the phone's hotspot, the page is at {address}.")
    yield "The box joins the phone's hotspot, and the phone pairs there"

    shown = machine.run(box.steps(*route, "choose:Clinic's network", "see::8080"))
    expect("192.168.77." in shown, f"On the clinic's Wi-Fi, it shows {shown}")
    yield f"It joins the settings file's Wi-Fi, which is called {CLINIC_NAME}"


def _first_patient(machine: Machine, server: str) -> Iterator[str]:
    with box.cyton_terminal(2, "short-screening") as terminal:
        machine.attach_serial(terminal)
        signs = ("choose:New visit", "choose:New patient", "see:Face droop", "choose:Yes, sudden")
        machine.run(box.steps("back_to:Strokebox", *signs, "see:REFER NOW"))
        machine.run(box.steps("read_on_to:Call 119", "read_on_to:RSUD Kota"))
        machine.run(box.steps("back_to:> Referral advice", "choose:Consent", "choose:Yes"))
        machine.run(box.steps("choose:Record EEG", "see:Session", "press:ok", "see:Press OK"))
        machine.run(box.steps("press:ok", "see:REFER NOW", "read_on_to:> ", "choose:Finish"))

    def stored(kind: str) -> int:
        return len(urllib3.request("GET", f"{server}/{kind}").json().get("entry", []))

    wait_until(lambda: stored("DiagnosticReport") and stored("Encounter"), "the upload", 400)
    expect(stored("Patient") == 1, "The visit and the EEG are not one patient's.")
    yield "On the buttons, a referral and an EEG; both reach Medplum over that Wi-Fi"


def _card_afterwards(images: Images, machine: Machine) -> str:
    result = images.read_from_boot(machine.disk, "strokebox-settings-result.txt").decode()
    expect(f"wifi_name = {CLINIC_NAME}\r" in result, f"The result file says: {result}")
    raw = images.read_from_boot(machine.disk)
    for secret in (CLINIC_PASSWORD, _SITE_KEY):
        is_there = any(secret.encode(coding) in raw for coding in ("utf-8", "utf-16-le"))
        expect(not is_there, "A secret is still on the boot partition.")
    return "The result is beside the settings file, and no byte of the partition holds a secret"


def card_cuts(images: Images, chance: random.Random) -> Iterator[str]:
    """Leave the disk that later parts begin from."""
    images.disk("installed").unlink(missing_ok=True)
    mistaken = filled_in(images, {"time_zone": "UTC+7", "phone": "119"})
    disk = layer_over(images.card_with("cut", mistaken), images.disk("cut"))
    with Machine(images.system, disk) as machine:
        for stage, most_s in (("Unpacking", 20), ("stage: program", 40)):
            machine.watch_console(stage)
            time.sleep(chance.uniform(0, most_s))
            machine.cut_power()
            machine.power_on()
        machine.watch_console(INSTALLED)
        box.wait_until_ready(machine)
        yield "A first boot is cut among the packages and among the wheels, and a third ends it"
        said = machine.run(box.steps("see:Nothing changed"))
        result = machine.run("cat /boot/firmware/strokebox-settings-result.txt")
        expect("time_zone" in said and "Asia/Jakarta" in result, f"It says {said} and {result}")
        machine.run(f"sudo test ! -e {box.HOME}/config.toml")
        answers = ("choose:English", "choose:K...", "choose:Kenya", "choose:Nairobi", "choose:Any")
        machine.run(box.steps("read_on_to:Language", *answers, "see:> New visit"))
        expect("EAT" in machine.run("strokebox doctor", (0, 1)), "The box is not in Nairobi.")
        yield "A mistake in the file is named and changes nothing, and the buttons give a time zone"
        machine.run("sudo rm /boot/firmware/strokebox-settings.txt")
        machine.shut_down("sudo reboot")
        machine.power_on()
        yield _after_a_restart(machine)
        machine.shut_down()
    machine.disk.rename(images.disk("installed"))


def _after_a_restart(machine: Machine) -> str:
    box.wait_until_ready(machine)
    ready_s = int(box.unit(machine, "ActiveEnterTimestampMonotonic")) / 1e6
    expect("phone page" in machine.run("sudo journalctl -b -1 -u strokebox"), "The log is lost.")
    expect(not machine.run("/sbin/swapon --show; find /var -maxdepth 1 -name swap"), "It swaps.")
    left = machine.run("ls /boot/firmware").split()
    expect("strokebox-bundle" not in left, f"The boot partition still holds {left}")
    return f"After a restart it is ready {ready_s:.0f} s from the kernel, with its log and no swap"
