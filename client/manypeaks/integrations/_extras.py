"""What a user is told when the package behind an integration is missing."""

import importlib.util


def require(package: str, extra: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise ModuleNotFoundError(
            f"manypeaks.integrations.{extra} needs {package}; install the extra manypeaks[{extra}]",
            name=package,
        )
