"""Every other format, a file each. A file here that defines `FORMAT` is found by itself."""
