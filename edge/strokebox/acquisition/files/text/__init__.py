"""Tables of samples, from a headset's software, a script or a spreadsheet."""
