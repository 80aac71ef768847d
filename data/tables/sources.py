"""The rows of a table as text, from whichever kind of file holds it: CSV, a workbook, GeoJSON or GeoPackage."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..documents import parse_json
from ..errors import InputError, require_file
from ..text import open_text
from ..unpacking import first_bytes
from .workbooks import HEAD_ROWS, MAX_COLUMNS, Row, Score, cell_text, is_workbook, workbook_rows

SEPARATORS = ",;\t| "
WHOLE_FILE_MB = 200  # for the kinds of file that are not read line by line


@dataclass(frozen=True)
class Records:
    """A table that is already in memory."""

    name: str
    rows: Sequence[Mapping[str, Any]]

    def __str__(self) -> str:
        return self.name


Source = str | Path | Records


def read_rows(source: Source, score: Score, *, limit_mb: float) -> tuple[Iterator[Row], str, list[str]]:
    """Every row, empty ones too; what a row is called in this kind of file; and what had to be assumed."""
    remarks: list[str] = []
    if isinstance(source, Records):
        return _record_rows(source.rows), "entry", remarks
    path, sheet = file_and_sheet(source)
    start = first_bytes(require_file(path, limit_mb=limit_mb))
    if is_workbook(path, start):
        return workbook_rows(path, sheet, score, min(limit_mb, WHOLE_FILE_MB), remarks), "row", remarks
    if sheet is not None:
        raise InputError(f"{path}: this is not a workbook, so it has no sheet '{sheet}'.")
    if start.startswith(b"SQLite format 3"):
        return _geopackage_rows(path), "feature", remarks
    if holds_json(path):
        return _geojson_rows(path, min(limit_mb, WHOLE_FILE_MB)), "feature", remarks
    return _text_rows(path, score, limit_mb), "row", remarks


def file_and_sheet(source: str | Path) -> tuple[Path, str | None]:
    """`tours.xlsx#Monday` names a sheet, unless a file has that very name."""
    text = str(source)
    cuts = (k for k, sign in enumerate(text) if sign == "#" and Path(text[:k]).is_file())
    cut = None if Path(text).exists() else next(cuts, None)
    return (Path(text), None) if cut is None else (Path(text[:cut]), text[cut + 1 :])


def frame_records(frame: Any, name: str) -> Records:
    """A pandas or GeoPandas table as a source. A named index counts as a column."""
    frame = frame.reset_index(drop=not any(frame.index.names) or frame.index.name in frame.columns)
    geometry = getattr(frame, "active_geometry_name", None)
    plain = frame.drop(columns=[geometry] if geometry else []).rename(columns=str).astype(object)
    records = plain.where(plain.notna(), None).to_dict("records") if len(plain.columns) else [{} for _ in frame.index]
    if geometry:
        _add_positions(
            name, records, [shape.__geo_interface__ if shape else None for shape in frame.geometry], frame.crs
        )
    return Records(name, records)


def holds_json(path: str | Path) -> bool:
    return first_bytes(require_file(file_and_sheet(path)[0])).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def _text_rows(path: Path, score: Score, limit_mb: float) -> Iterator[Row]:
    row_lines: list[str] = []
    lines_before = 0

    def remembered(lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            row_lines.append(line)
            yield line

    with open_text(path, limit_mb=limit_mb) as file:
        head = list(itertools.islice(file, HEAD_ROWS))
        try:
            scores = {mark: score(_split("".join(head)[:100_000], mark)) for mark in SEPARATORS}
            if max(scores[mark] for mark in SEPARATORS.strip(" ")) > 1:  # the words of one header are no columns
                del scores[" "]
            separator = max(scores, key=scores.__getitem__)
            reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
            for row in reader(remembered(itertools.chain(head, file))):
                if len(row_lines) > 1 or (row and row[-1].endswith("\n")):
                    next(reader(row_lines, strict=True))  # a stray quotation mark would swallow rows unnoticed
                lines_before += len(row_lines)
                row_lines.clear()
                yield row
        except csv.Error as error:
            where = f"{path}, line {lines_before + 1}"
            raise InputError(f"{where}: not a table ({error}). Is a quotation mark left open?") from error


def _split(text: str, separator: str) -> list[Row]:
    return list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))


def _geojson_rows(path: Path, limit_mb: float) -> Iterator[Row]:
    with open_text(path, limit_mb=limit_mb) as file:
        document = parse_json(file.read(), str(path))
    try:
        features = [document] if document.get("type") == "Feature" else document["features"]
        records = [dict(feature.get("properties") or {}) for feature in features]
        for feature, record in zip(features, records, strict=True):
            if "id" in feature and "id" not in map(str.lower, record):
                record["id"] = feature["id"]
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
        _add_positions(str(path), records, [feature.get("geometry") for feature in features], crs)
        return _record_rows(records)
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f"{path}: this JSON is not a GeoJSON collection of features.") from error


def _geopackage_rows(path: Path) -> Iterator[Row]:
    import pyogrio

    try:
        layers = [name for name, kind in pyogrio.list_layers(path) if "Point" in (kind or "") or kind == "Unknown"]
        if len(layers) != 1 and "stops" not in layers:
            raise InputError(f"{path}: expected one layer of points, or one named 'stops'; it has {len(layers)}.")
        frame = pyogrio.read_dataframe(path, layer="stops" if "stops" in layers else layers[0])
    except RuntimeError as error:
        raise InputError(f"{path}: this is not a GeoPackage, or it is damaged.") from error
    return _record_rows(frame_records(frame, str(path)).rows)


def _add_positions(path: str, records: list[dict[str, Any]], shapes: Iterable[Any], crs: Any) -> None:
    """Give each record its point's `lon` and `lat`. A point outranks any coordinates among the properties."""
    from pyproj import Transformer

    try:
        project = Transformer.from_crs(crs, 4326, always_xy=True).transform if crs else lambda x, y: (x, y)
    except RuntimeError as error:
        raise InputError(f"{path}: its coordinate system is unknown. Save it in WGS 84.") from error
    for number, (record, shape) in enumerate(zip(records, shapes, strict=True), 1):
        if shape:
            for key in [key for key in record if key.lower() in ("lon", "lat")]:
                del record[key]
            record["lon"], record["lat"] = project(*_point(shape, f"{path}, feature {number}"))


def _record_rows(records: Sequence[Mapping[str, Any]]) -> Iterator[Row]:
    names = list(dict.fromkeys(name for record in records for name in record))[:MAX_COLUMNS]
    return itertools.chain(
        [list(map(str, names))], ([cell_text(record.get(name)) for name in names] for record in records)
    )


def _point(shape: Mapping[str, Any], where: str) -> tuple[float, float]:
    position = shape.get("coordinates")
    if shape.get("type") == "MultiPoint" and position and len(position) == 1:
        position = position[0]
    try:
        return float(position[0]), float(position[1])  # type: ignore[index]
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(f"{where}: expected one point with two numbers, not this {shape.get('type')}.") from error
