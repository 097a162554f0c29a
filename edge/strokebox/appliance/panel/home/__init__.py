"""The box as one person's home kit. Its words are for a patient, and it speaks them all."""
