"""The box as a device: its panel, its phone page, the daemon and the doctor."""
