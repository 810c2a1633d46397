"""``qmap regions``: list the bundled regions."""

import argparse

from qmap.project.source import bundled_regions, read_toml


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the language."""
    parser.add_argument("--language", choices=["en", "zh"], default="en", help="of the titles")


def run(arguments: argparse.Namespace) -> None:
    """Print each region's name and title."""
    for name, path in bundled_regions().items():
        print(f"{name:<17}{read_toml(path)['title_zh' if arguments.language == 'zh' else 'title']}")
