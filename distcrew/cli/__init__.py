"""The command line. Each command parses its arguments, calls one public function, and prints."""

from distcrew.cli.app import main

__all__ = ["main"]
