"""The box as a device: its panel, its phone page, the daemon and the doctor.

The daemon's main thread runs the panel and the session, and feeds the watchdog. Every other thread
has a stop and a bounded join. The daemon has no privileges: root does only a shutdown, a signed
upgrade, and the requests of `systemd/helper.sh`, which hold fixed words, hexadecimal and base64.
"""
