"""The display, the buttons, the buzzer, the speaker and the trainer's pin."""
