"""JSON that ends with its own digest, so that damage shows and the end alone tells which file it is."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

TAIL = 66  # bytes: the digest, a quote and a brace


def digest_of(content: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def with_digest(content: Mapping[str, object]) -> bytes:
    return json.dumps({**content, "sha256": digest_of(content)}).encode()


def digest_in(data: bytes) -> str:
    """From what `with_digest` wrote, or its last `TAIL` bytes."""
    return data[-TAIL:-2].decode(errors="replace")


def checked(data: bytes | None) -> dict[str, Any] | None:
    """What `with_digest` was given, or None if the file is missing or has changed."""
    try:
        content = json.loads(data or b"")
        return content if content.pop("sha256") == digest_of(content) else None
    except (ValueError, KeyError, AttributeError, TypeError):
        return None
