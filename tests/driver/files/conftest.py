import csv
import json

import pytest


@pytest.fixture
def stored(tmp_path):
    """Writes rows, a document or text to a file."""

    def store(content, encoding="utf-8", **dialect):
        path = tmp_path / "plan"
        with path.open("w", encoding=encoding, newline="") as stream:
            if isinstance(content, list):
                writer = csv.DictWriter(stream, list(content[0]), **dialect)
                writer.writeheader()
                writer.writerows(content)
            else:
                stream.write(content if isinstance(content, str) else json.dumps(content, indent=1))
        return path

    return store
