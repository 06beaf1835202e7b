"""Add what this release offers to tests/platform/released.txt, which every later one is held to."""

import os
import sys
from pathlib import Path

import django

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.platform.surface import RELEASED, present, released

    kept = released()
    for subject, words in present().items():
        kept.setdefault(subject, set()).update(words)
    lines = (f"{subject} | {' '.join(sorted(kept[subject]))}".strip(" |") for subject in sorted(kept))
    heading = "# Written by scripts/keep_surface.py at each release. Nothing is ever taken out."
    RELEASED.write_text("\n".join((heading, *lines, "")), encoding="utf-8")


if __name__ == "__main__":
    main()
