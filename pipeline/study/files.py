"""Study files: the settings of `design.Study` in TOML, with paths relative to the file; and a study's `run.json`."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

from ...data.documents import preset_names, preset_or_file, read_json, read_toml, refuse_unknown_keys
from ...data.errors import InputError, raise_all, warn
from ...data.outputs import file_digest
from ...network.readers.sources import DEMO, is_place_name
from ...speedmodel.slots import LABELLED
from ..region import THESIS, TYPICAL
from .design import RegionSource, Study, make_study
from .settings import EXPECTED, LISTS, NONE, as_list, as_tuple

FORMAT = 1
RUN_FORMAT = 2  # of run.json. Format 1 knows no padding and no overpasses, and has single values for most settings
REGION_KEYS = {"roads": str, "name": str, "pooled": bool, "speeds": str | list}
PACKED = ("", ".gz", ".bz2")  # a map may have been left as it was downloaded
IN_MEMORY = "(given in Python)"
# The settings that name files, and the words of each that are no file.
FILE_SETTINGS = {
    "patterns": preset_names("patterns"),
    "rules": preset_names("rules"),
    "traffic": [THESIS, TYPICAL],
    "zones": [NONE],
    "stops": [],
    "fleet": [],
}

Locate = Callable[[str], Path]


def read_study(name: str | Path, data: Path | None = None) -> Study:
    """A user's file, a `run.json`, or a shipped preset, whose maps are in the current folder.

    `data` is another folder for the files that any of them names.
    """
    path = preset_or_file("studies", name)
    if path.suffix.lower() == ".json":
        return _repeated(path, data)
    document = read_toml(path)
    refuse_unknown_keys(document, ["format", "regions", "maps_from", *EXPECTED], str(name))
    if (version := document.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{name}: study format {version!r} is unknown. A newer rushhour may read it.")
    folder = data or (Path() if str(name) in preset_names("studies") else path.parent)
    document |= {key: as_list(key, document[key], folder) for key in LISTS if key in document}
    return _study(document, folder.joinpath, str(name))


def settings_document(study: Study) -> dict[str, Any]:
    """For `run.json`, with files named so that they are found from any folder."""

    def findable(value: Any, words: Any = ()) -> Any:
        if not isinstance(value, str | Path):
            return value and IN_MEMORY
        return str(value) if str(value) in words else str(Path(value).absolute())

    def region(source: RegionSource) -> dict[str, Any]:
        is_no_file = is_demo_or_place(source.roads) and not Path(source.roads).exists()
        speeds = [_speeds_in(lambda name: Path(name).absolute(), one) for one in source.speeds]
        return vars(source) | {"roads": source.roads if is_no_file else findable(source.roads), "speeds": speeds}

    settings = {field.name: getattr(study, field.name) for field in fields(study)}
    settings["regions"] = list(map(region, study.regions))
    for key, words in FILE_SETTINGS.items():
        value = settings[key]
        settings[key] = [findable(one, words) for one in value] if key in LISTS else findable(value)
    if not study.stops:
        settings |= {"customers": study.sizes, "instances": len(study.numbers)}
    if not study.has_thesis_traffic:
        settings["patterns"] = []
    return {key: value for key, value in settings.items() if key == "padding" or value not in ((), [], {})}


def is_demo_or_place(roads: object) -> bool:
    return isinstance(roads, str) and (roads == DEMO or is_place_name(roads))


def _repeated(path: Path, data: Path | None) -> Study:
    """Warns of each input that has changed since."""
    record = read_json(path)
    if record.get("format") not in range(1, RUN_FORMAT + 1) or not isinstance(record.get("settings"), dict):
        raise InputError(f"{path}: this is not the run.json of a study, or a newer rushhour wrote it.")
    settings = {"padding": [], "overpasses": False} | record["settings"]
    refuse_unknown_keys(settings, ["regions", *EXPECTED], str(path))
    if IN_MEMORY in str(settings):
        raise InputError(f"{path}: this study had a map, a pattern or a table that was {IN_MEMORY[1:-1]}, not a file.")

    def locate(name: str) -> Path:
        return data / PureWindowsPath(name).name if data else Path(name)

    study = _study(settings, locate, str(path))
    digests = record["inputs"] if isinstance(record.get("inputs"), dict) else {}
    for name, digest in digests.items():
        if (file := locate(name) if data else Path(record.get("folder", ""), name)).is_file() and (
            file_digest(file) != digest
        ):
            warn(f"{file} has changed since {path} was written, so the results may differ.")
    return study


def _study(document: dict[str, Any], locate: Locate, source: str) -> Study:
    try:
        entries, hint = as_tuple(document.pop("regions", [])), document.pop("maps_from", None)
        regions = tuple(_region(entry, locate, f"region {number}") for number, entry in enumerate(entries, 1))
        for key, words in FILE_SETTINGS.items():
            if (value := document.get(key)) is not None:
                find = partial(_located, locate, words)
                document[key] = list(map(find, as_tuple(value))) if key in LISTS else find(value)
        study = make_study(regions, **document)
        missing = [str(one.roads) for one in regions if isinstance(one.roads, Path) and not one.roads.exists()]
        if missing:
            get = f"Get the maps from {hint}, and name" if hint else "If the files have moved, name"
            raise InputError(f"no such file: {', '.join(missing)}. {get} their folder with --data.")
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return study


def _region(entry: Any, locate: Locate, where: str) -> RegionSource:
    table = {"roads": entry} if isinstance(entry, str) else entry
    if not isinstance(table, dict):
        raise InputError(f"{where}: expected a map's file name, or a table with the key 'roads'.")
    refuse_unknown_keys(table, REGION_KEYS, where)
    if not table.get("roads"):
        raise InputError(f"{where}: 'roads' is missing.")
    raise_all(
        [
            f"{where}: '{key}' must be {'true or false' if key == 'pooled' else 'text in quotes'}, not {value!r}."
            for key, value in table.items()
            if value is not None and not isinstance(value, REGION_KEYS[key])
        ]
    )
    speeds = tuple(_speeds_in(locate, str(one)) for one in as_tuple(table.get("speeds") or []))
    return RegionSource(_map_in(locate, table["roads"]), table.get("name"), table.get("pooled", True), speeds)


def _map_in(locate: Locate, name: str) -> str | Path:
    """Only a name with a comma, as in `Heidelberg, Germany`, can be a place: a study file is no place for guesses."""
    if name == DEMO:
        return name
    found = (path for ending in PACKED if (path := locate(name + ending)).exists())
    return next(found, name if "," in name and is_place_name(name) else locate(name))


def _speeds_in(locate: Locate, name: str) -> str:
    """The name may begin with a time slot, as in `07:00-09:00=peak.csv`."""
    labelled = LABELLED.fullmatch(name)
    return name[: labelled.start(3)] + str(locate(labelled[3])) if labelled else str(locate(name))


def _located(locate: Locate, words: list[str], name: Any) -> Any:
    return locate(name) if isinstance(name, str) and name and name not in words else name
