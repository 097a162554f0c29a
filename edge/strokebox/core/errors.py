"""The errors that users see. Each message names the cause and the next step."""


class StrokeboxError(Exception):
    """Base of every error that Strokebox raises on purpose."""


class InputError(StrokeboxError, ValueError):
    """A file, a setting or an argument cannot be used. Commands exit with status 2."""


class DeviceError(StrokeboxError, OSError):
    """A headset, display, disk or network failed. Commands exit with status 1."""
