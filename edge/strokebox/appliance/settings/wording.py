"""What the settings file and the settings page say about each setting."""

from strokebox.reporting.wording import Translate


def describe_settings(_: Translate) -> dict[str, dict[str, tuple[str, str]]]:
    """Give each group's settings by name, each with its title and its explanation."""
    return {
        _("Clinic"): {
            "clinic": (_("Clinic's name"), _("It is printed on each referral note.")),
            "clinic_phone": (_("Clinic's number"), _("The hospital calls back on it.")),
            "time_zone": (_("Time zone"), _("Such as Asia/Jakarta or Africa/Nairobi.")),
            "language": (_("Language"), _("en is English, and id is Bahasa Indonesia.")),
            "phone": (_("Number to call"), _("It is shown with every referral.")),
            "hospital": (_("Hospital"), _("Where to send a suspected stroke.")),
            "glucose_unit": (_("Glucose unit"), _("The one that your meter shows.")),
        },
        _("Display"): {
            "display": (_("Display"), _("The name of its chip, which its seller gives.")),
            "display_size": (_("Size in pixels"), _("Only for a colour display.")),
            "display_rotate": (_("Turn the picture"), _("In degrees.")),
            "display_spi_mode": (_("SPI mode"), _("3 for an ST7789 with no CS pin, otherwise 0.")),
            "display_address": (_("I2C address"), _("Only if it is unusual, such as 0x3F.")),
        },
        _("Headset"): {
            "headset": (_("Headset"), _("With auto, the box uses whichever is plugged in.")),
            "headset_port": (_("Headset's port"), _("Only if the box does not find it by itself.")),
            "wiring": (
                _("Wiring"),
                _(
                    "The site on each of a Cyton's inputs, in order, with - for an unused one. "
                    "Unless set, it is Fp1 Fp2 C3 C4 P7 P8 O1 O2. A mistake here can report the "
                    "wrong side."
                ),
            ),
        },
        _("Home kit"): {
            "staff_pin": (
                _("Staff PIN"),
                _("4 to 8 digits. At home, it guards the staff menu and other patients."),
            ),
            "count_button": (
                _("Big button's GPIO"),
                _("Only if one is wired, such as 17. It counts from the next restart."),
            ),
            "thin_earlier": (
                _("Thin earlier exercises too"),
                _(
                    "Whether the box may drop the backed-up signal of home exercises that an "
                    "earlier release stored, when room runs short."
                ),
            ),
        },
        _("Wi-Fi"): {
            "wifi_name": (_("Network's name"), _("Exactly as a phone shows it.")),
            "wifi_password": (_("Wi-Fi password"), _("For an open network, write none.")),
        },
        _("Server"): {
            "server": (_("Server's address"), _("Such as https://records.example/fhir.")),
            "server_login": (_("Kind of login"), _("With a user name, it is basic unless set.")),
            "server_user": (_("User name"), _("For oauth2, the client's ID.")),
            "server_password": (_("Server's password"), _("Or its token, or the client's secret.")),
            "server_token_url": (_("Login server's address"), _("Only for oauth2.")),
            "server_allow_http": (
                _("Allow plain HTTP"),
                _("Others on the network could then read patients' data."),
            ),
            "site": (_("Site"), _("The same on all boxes that share their patients' IDs.")),
            "site_key": (
                _("Site's key"),
                _(
                    "A long secret, the same on all those boxes. Changing it or the site after "
                    "an upload makes every patient new to the server."
                ),
            ),
        },
    }
