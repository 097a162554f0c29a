"""Recordings on disk: readers for the formats that users bring, and the EDF writer.

A reader only reports what a file says, and `checks` judges it. Samples are loaded a piece at a
time, through a `Source`. A format whose samples lie in a second file sets `samples_file`, by which
`import` knows the recording.
"""
