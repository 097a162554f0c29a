"""The data folder: configuration, local references and models, backups and research exports."""
