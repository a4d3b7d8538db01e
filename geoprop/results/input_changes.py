"""Saying how a rerun's inputs differ from those of the earlier result."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from geoprop.errors import listed
from geoprop.export.storage import fingerprints
from geoprop.export.storage.inputs import InputFile
from geoprop.export.storage.manifest import RecordedInput, on_any_system
from geoprop.results.input_relocation import InputLocator
from geoprop.runtime import journal

Pair = tuple[RecordedInput, InputFile]


def report_changes(locator: InputLocator, inputs: Sequence[InputFile]) -> None:
    for setting in dict.fromkeys(file.setting for file in inputs):
        earlier = [entry for entry in locator.recorded if entry.setting == setting]
        if not earlier:
            continue
        pairs, gone, new = _paired(earlier, [file for file in inputs if file.setting == setting])
        _report_setting(setting, pairs, gone, new)
        _report_passed_over(setting, pairs, locator)


def _report_setting(setting: str, pairs: list[Pair], gone: list[RecordedInput], new: list[InputFile]) -> None:
    unknown = [file for entry, file in pairs if entry.fingerprint is None]
    changed = [file for entry, file in pairs if entry.fingerprint and not _same(entry, file)]
    findings = {
        "different now": [str(file.path) for file in changed],
        "rewritten or removed before that result was saved": [str(file.path) for file in unknown],
        "new": [str(file.path) for file in new],
        "no longer read": [entry.path for entry in gone],
    }
    if found := [f"{what}: {listed(names, 4)}" for what, names in findings.items() if names]:
        journal.warn(
            f"`{setting}` has changed since the earlier result ({'; '.join(found)}). This run used it as it is now, "
            "so the two may differ."
        )
    elif any(entry.sampled_blocks for entry, _ in pairs):
        journal.remark(f"`{setting}` is large, so only its size and samples were compared with the earlier result's.")


def _report_passed_over(setting: str, pairs: list[Pair], locator: InputLocator) -> None:
    """Someone who edits the wrong one of two must not believe that the edit was used."""
    edited = []
    for entry, file in pairs:
        if entry.copy is None:
            continue
        for other in dict.fromkeys((Path(entry.path), locator.neighbour_of(entry), locator.copy_of(entry))):
            if other and other.is_absolute() and other != file.path:
                found = fingerprints.of_file(other)
                if found not in (None, entry.fingerprint, file.fingerprint()):
                    edited.append(f"{other} (this run read {file.path})")
    if edited:
        journal.warn(
            f"`{setting}` has a changed version that was not used: {listed(edited, 4)}. To use it, name it in "
            "study.toml, or name the list that lies with it."
        )


def _same(entry: RecordedInput, file: InputFile) -> bool:
    return entry.size_bytes == file.size_bytes and entry.fingerprint == file.fingerprint(entry.sampled_blocks)


def _paired(
    earlier: list[RecordedInput], files: list[InputFile]
) -> tuple[list[Pair], list[RecordedInput], list[InputFile]]:
    """Each file with its earlier self, known by its path, else by its name, else by its content; and those left."""
    pairs: list[Pair] = []
    keys: list[Callable[[str], Hashable]] = [
        lambda path: path,
        lambda path: on_any_system(path).parts[-2:],
        lambda path: on_any_system(path).name.casefold(),
    ]
    for key in keys:
        groups: dict[Hashable, tuple[list[RecordedInput], list[InputFile]]] = defaultdict(lambda: ([], []))
        for entry in earlier:
            groups[key(entry.path)][0].append(entry)
        for file in files:
            groups[key(file.original)][1].append(file)
        pairs += [(old[0], new[0]) for old, new in groups.values() if len(old) == len(new) == 1]
        unsettled = [(old, new) for old, new in groups.values() if not len(old) == len(new) == 1]
        earlier = [entry for old, _ in unsettled for entry in old]
        files = [file for _, new in unsettled for file in new]
    gone = []
    for entry in earlier:
        if twin := next((file for file in files if _same(entry, file)), None):
            pairs.append((entry, twin))
            files.remove(twin)
        else:
            gone.append(entry)
    if len(gone) == len(files) == 1:
        return [*pairs, (gone[0], files[0])], [], []
    return pairs, gone, files
