"""Warnings about how the inputs of a rerun differ from those of the earlier result."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from geoprop.errors import listed
from geoprop.export.storage import fingerprints
from geoprop.export.storage.inputs import InputFile
from geoprop.export.storage.manifest import RecordedInput, on_any_system
from geoprop.results.input_relocation import InputLocator
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

Pair = tuple[RecordedInput, InputFile]


def warn_of_changed_inputs(locator: InputLocator, inputs: Sequence[InputFile]) -> None:
    """Compare the files that a rerun read with those that the earlier result recorded, and warn of differences."""
    for setting in dict.fromkeys(file.setting for file in inputs):
        earlier = [entry for entry in locator.recorded if entry.setting == setting]
        if not earlier:
            continue
        pairs, gone, new = _pair_files(earlier, [file for file in inputs if file.setting == setting])
        _warn_if_changed(setting, pairs, gone, new)
        _warn_of_unused_edits(setting, pairs, locator)


def _warn_if_changed(setting: str, pairs: list[Pair], gone: list[RecordedInput], new: list[InputFile]) -> None:
    unknown = [file for entry, file in pairs if entry.fingerprint is None]
    changed = [file for entry, file in pairs if entry.fingerprint and not _has_same_content(entry, file)]
    findings = {
        "different now": [str(file.path) for file in changed],
        "rewritten or removed before that result was saved": [str(file.path) for file in unknown],
        "new": [str(file.path) for file in new],
        "no longer read": [entry.path for entry in gone],
    }
    if descriptions := [f"{what}: {listed(names, 4)}" for what, names in findings.items() if names]:
        journal.warn(
            Notice(
                "input-changed",
                f"`{setting}` has changed since the earlier result ({'; '.join(descriptions)}). This run used it as "
                "it is now, so the two may differ.",
                values={"setting": setting, "files": [name for names in findings.values() for name in names[:4]]},
            )
        )
    elif any(entry.sampled_blocks for entry, _ in pairs):
        journal.remark(f"`{setting}` is large, so only its size and samples were compared with the earlier result's.")


def _warn_of_unused_edits(setting: str, pairs: list[Pair], locator: InputLocator) -> None:
    """Warn if an input exists in another, edited version that this run did not read.

    Someone who edits the original instead of the copy, or the reverse, must not believe that the edit was used.
    """
    edited = []
    for entry, file in pairs:
        if entry.copy is None:
            continue
        for other in dict.fromkeys((Path(entry.path), locator.neighbour_of(entry), locator.copy_of(entry))):
            if other and other.is_absolute() and other != file.path:
                fingerprint = fingerprints.of_file(other)
                if fingerprint not in (None, entry.fingerprint, file.fingerprint()):
                    edited.append((other, file.path))
    if edited:
        descriptions = [f"{unused} (this run read {used})" for unused, used in edited]
        journal.warn(
            Notice(
                "edited-input-not-used",
                f"`{setting}` has a changed version that was not used: {listed(descriptions, 4)}.",
                remedy="To use it, name it in study.toml, or name the list that lies with it.",
                values={"setting": setting, "files": [str(unused) for unused, _ in edited[:4]]},
            )
        )


def _has_same_content(entry: RecordedInput, file: InputFile) -> bool:
    return entry.size_bytes == file.size_bytes and entry.fingerprint == file.fingerprint(entry.sampled_blocks)


def _pair_files(
    earlier: list[RecordedInput], files: list[InputFile]
) -> tuple[list[Pair], list[RecordedInput], list[InputFile]]:
    """Pair each file with its earlier record, by its path, else by its name, else by its content.

    Return the pairs, the records that have no file now, and the files that have no record.
    """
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
        if identical := next((file for file in files if _has_same_content(entry, file)), None):
            pairs.append((entry, identical))
            files.remove(identical)
        else:
            gone.append(entry)
    if len(gone) == len(files) == 1:
        return [*pairs, (gone[0], files[0])], [], []
    return pairs, gone, files
