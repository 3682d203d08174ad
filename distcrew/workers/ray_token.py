"""Ray's token authentication, as its manual describes the settings."""

import os
from importlib import metadata
from pathlib import Path

_ON_BY_DEFAULT_SINCE = (2, 61)


def uses_tokens() -> bool:
    """Whether a Ray that is imported under this environment sends its token to a cluster."""
    if mode := os.environ.get("RAY_AUTH_MODE"):
        return mode.lower() == "token"
    return tuple(map(int, metadata.version("ray").split(".")[:2])) >= _ON_BY_DEFAULT_SINCE


def users_token() -> str:
    """The token that Ray would read, or an empty text if there is none."""
    if token := os.environ.get("RAY_AUTH_TOKEN"):
        return token
    path = os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token"
    try:
        return Path(path).read_text(errors="replace").strip()
    except OSError:
        return ""


def is_refusal(error: Exception) -> bool:
    """Whether a token was missing or wrong. Older releases only say so in an earlier error."""
    texts = (f"{type(each).__name__} {each}" for each in (error, error.__context__))
    return any("AuthenticationError" in text for text in texts)
