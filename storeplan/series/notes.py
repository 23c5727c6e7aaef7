"""What is said about a series while it is read and cleaned."""

from collections.abc import Iterable
from dataclasses import dataclass

from storeplan.errors import StudyWarning


@dataclass(frozen=True)
class SeriesWarning:
    """A note that the user must not miss. It gets its key when the series enters a record."""

    text: str
    """What looks odd, and the cure."""

    def __str__(self) -> str:
        return f"Warning: {self.text}"


SeriesNote = str | SeriesWarning


def sentences(notes: Iterable[SeriesNote]) -> tuple[str, ...]:
    """The notes that are no warnings."""
    return tuple(note for note in notes if isinstance(note, str))


def warnings_of(notes: Iterable[SeriesNote], key: str) -> tuple[StudyWarning, ...]:
    """The warnings among the notes, as those of the study's `key`."""
    return tuple(StudyWarning(key, note.text) for note in notes if isinstance(note, SeriesWarning))
