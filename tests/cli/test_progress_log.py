"""The progress lines for a log file."""

from geoprop.cli import terminal


def test_a_log_of_progress_tells_the_time_left_by_the_latest_pace(capsys, monkeypatch):
    """As when a run resumes: half the tiles come from the store at once, and the rest take half a minute each."""
    reporter = terminal.PlainProgress()
    for done in range(53):
        monkeypatch.setattr(terminal.time, "monotonic", lambda done=done: 30.0 * max(done - 50, 0))
        reporter.advance("Interference", done, 100)
    assert capsys.readouterr().err.splitlines()[-3:] == [
        "Interference: 50 %",
        "Interference: 52 %",
        "About 24 minutes left.",
    ]
