"""EDF and BDF, read and written through edfio."""
