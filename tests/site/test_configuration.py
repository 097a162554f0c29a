import pytest

from strokebox.core.errors import InputError


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('language = "ID"', "Use one of: 'en', 'id'"),
        ('[display]\nkind = "ST7789"', "`display.kind`. Use one of: 'st7789', 'ili9341'"),
        ('[sync]\nattach = ["pdf"]', "'pdf'"),
        ("[web]\nprot = 80", "unknown field `prot`"),
        ("[pins]\nbuzzer = 18", "GPIO 18 is used by both"),
        ('[headset]\nwiring = ["C3", "C4"]', "a Cyton has 8 or 16"),
        ("[web\n", "line 1"),
    ],
)
def test_a_wrong_setting_is_named(home, text, words):
    home.config_file.write_text(text)
    with pytest.raises(InputError, match=words):
        home.config()
