"""Where the tests find the project and its small studies."""

from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
CASES = REPOSITORY / "tests" / "cases"
