"""What the box keeps, in one SQLite database.

Signal is committed every second, and a result together with its outbox row. Whatever changes a
record advances its revision (`revisions`) and queues it again; a restore begins a new lineage.
"""
