"""Print the database's state, with a digest of each session, without the program's help."""

import hashlib
import json
import sqlite3
from pathlib import Path

if __name__ == "__main__":
    _home = Path("/var/lib/strokebox")
    _database = sqlite3.connect(f"file:{_home}/strokebox.db?mode=ro", uri=True, timeout=60)
    _sessions = {}
    for _id, _uuid, _status, _seconds, *_facts in _database.execute(
        "SELECT s.id, s.uuid, status, seconds, finding, identifier FROM sessions s "
        "JOIN patients p ON p.id = s.patient ORDER BY s.id"
    ).fetchall():
        _signal, _results = (
            _database.execute(query, (_id,)).fetchall()
            for query in (
                "SELECT first_sample, data FROM chunks WHERE session = ? ORDER BY first_sample",
                "SELECT document FROM results WHERE session = ? ORDER BY id",
            )
        )
        _sessions[_uuid] = {
            "status": _status,
            "seconds": _seconds,
            "results": len(_results),
            "digest": hashlib.sha256(repr((_facts, _signal, _results)).encode()).hexdigest(),
        }
    _state = {
        "integrity": _database.execute("PRAGMA integrity_check").fetchone()[0],
        "version": _database.execute("PRAGMA user_version").fetchone()[0],
        "set_aside": [path.name for path in _home.glob("*damaged*")],
        "sessions": _sessions,
    }
    print(json.dumps(_state))
