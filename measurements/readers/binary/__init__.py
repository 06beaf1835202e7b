"""Binary formats. A new one is one module here, with `read(path, hints)` and a line `SIGNATURE = rb"..."`.

The signature is a regular expression that the start of each such file matches.
"""

import re
from ast import literal_eval
from functools import cache
from pathlib import Path


@cache
def signatures() -> dict[str, bytes]:
    """By module. They are read from the source, since importing every format's library is slow."""
    sources = {
        path.stem: path.read_text("utf-8") for folder in __path__ for path in Path(folder).glob("*.py")
    }
    lines = {name: re.search(r"^SIGNATURE = (.+)", sources[name], re.MULTILINE) for name in sorted(sources)}
    return {name: literal_eval(line[1]) for name, line in lines.items() if line}
