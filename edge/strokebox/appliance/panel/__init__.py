"""The LCD, the buttons and the buzzer, and what a person does with them."""
