"""The workstation side of Strokebox: check, train and evaluate. Its commands are its interface."""
