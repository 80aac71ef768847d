"""GPX tracks, as a table of fixes."""

import re
from pathlib import Path
from xml.etree import ElementTree

from ...data.errors import InputError
from ...data.tables.table import Table
from ...data.unpacking import first_bytes, unpacked


def is_gpx(path: Path) -> bool:
    return ".gpx" in path.name.lower() or bool(re.search(rb"<(\w+:)?gpx[\s>]", first_bytes(path)))


def read_gpx(path: Path, limit_mb: float) -> Table:
    """Each track is a `vehicle`. A zip may hold many files."""
    rows, tracks = [], 0
    with unpacked(path, limit_mb) as plain:
        for file in sorted(plain.glob("*.[gG][pP][xX]")) if plain.is_dir() else [plain]:
            try:
                for _, element in ElementTree.iterparse(file):
                    tag = element.tag.rpartition("}")[2]
                    tracks += tag == "trk"
                    if tag == "trkpt":
                        time = element.findtext("{*}time", "").strip()
                        rows.append((str(tracks + 1), time, element.get("lat", ""), element.get("lon", "")))
                        element.clear()
            except (ElementTree.ParseError, LookupError, ValueError) as error:
                raise InputError(f"{path}: not valid GPX: {error}.") from error
    if not any(time for _, time, _, _ in rows):
        raise InputError(f"{path}: it has no track points with times. A planned route says nothing of traffic.")
    cells = dict(zip(("vehicle", "time", "lat", "lon"), zip(*rows, strict=True), strict=True))
    return Table(str(path), list(range(1, len(rows) + 1)), {**cells}, "track point")
