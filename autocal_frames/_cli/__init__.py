"""The `autocal-frames` command."""

from .run import main

__all__ = ["main"]
