"""Print the dependencies in pyproject.toml, and those of the extras named, each pinned to its floor.

Only an extra may have a requirement with no floor, which is then left to pip.
"""

import re
import sys
import tomllib
from pathlib import Path


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [each for extra in sys.argv[1:] for each in project["optional-dependencies"][extra]]
    for requirement in project["dependencies"] + [each for each in extras if ">=" in each]:
        if not (found := re.fullmatch(r"([\w.\[\],-]+)>=([\d.]+)(?:,[^;]+)?(;.*)?", requirement)):
            sys.exit(f"pyproject.toml: {requirement!r} must begin with its floor, as in 'name>=1.2'")
        name, floor, marker = found.groups("")
        print(f"{name}=={floor}{marker}")


if __name__ == "__main__":
    main()
