"""Be the clinic's access point, or a phone that joins the box or that the box joins."""

import json
import re
import subprocess
import sys
import time
from http.cookiejar import MozillaCookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, build_opener

CLINIC_NAME = '-w "Ibu\'s" #2; $(id) \\ é'
CLINIC_PASSWORD = 'a "long" pass = #1 \\s'  # noqa: S105
CLINIC_ADDRESS = "192.168.77.1"
_COOKIES = "/run/phone-cookies"


def run(*command: str) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)  # noqa: S603


def _access_point(radio: str, name: str, password: str, address: str) -> None:
    lines = [f"interface={radio}", f"ssid2={name.encode().hex()}", "channel=1", "wpa=2"]
    lines += [f"wpa_passphrase={password}", "wpa_key_mgmt=WPA-PSK", "rsn_pairwise=CCMP"]
    (settings := Path(f"/run/{radio}.conf")).write_text("\n".join([*lines, ""]))
    run("hostapd", "-B", str(settings))
    run("ip", "address", "add", f"{address}/24", "dev", radio)
    leases = f"--dhcp-range={address}0,{address}9"
    run("dnsmasq", "--port=0", leases, "--leasefile-ro", "--pid-file=", f"--interface={radio}")


def clinic() -> None:
    """Every radio here is blocked until the box has switched Wi-Fi on."""
    (block,) = Path("/sys/class/net/wlan1/phy80211").glob("rfkill*/soft")
    while block.read_text().strip() == "1":
        time.sleep(2)
    _access_point("wlan1", CLINIC_NAME, CLINIC_PASSWORD, CLINIC_ADDRESS)


def join(name: str, password: str) -> None:
    network = f'network={{\nssid="{name}"\npsk="{password}"\n}}\n'
    (settings := Path("/run/phone.conf")).write_text(network)
    run("wpa_supplicant", "-B", "-iwlan2", f"-c{settings}", "-P/run/phone.pid")
    (script := Path("/var/tmp/take-lease")).write_text(  # noqa: S108
        '#!/bin/sh\n[ -z "$new_ip_address" ] || ip address replace $new_ip_address/24 dev wlan2\n'
    )
    script.chmod(0o755)
    run("dhclient", "-1", "-sf", str(script), "wlan2")


def hotspot(name: str, password: str) -> None:
    run("kill", Path("/run/phone.pid").read_text().strip())
    time.sleep(3)
    run("ip", "address", "flush", "dev", "wlan2")
    _access_point("wlan2", name, password, "192.168.43.1")


def visit(address: str, path: str, form: str = "") -> None:
    """Print a page, after sending a form to it if one is given as JSON."""
    jar = MozillaCookieJar(_COOKIES)
    if Path(_COOKIES).exists():
        jar.load()
    browser = build_opener(HTTPCookieProcessor(jar))
    fields = None
    if form:
        page = browser.open(f"http://{address}/pair", timeout=90).read().decode()
        token = re.findall(r'name="token" value="(\w+)"', page)[0]
        fields = urlencode(json.loads(form) | {"token": token}).encode()
    print(browser.open(f"http://{address}{path}", fields, 90).read().decode())
    jar.save()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
