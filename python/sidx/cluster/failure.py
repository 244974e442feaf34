"""The one exception of the cluster program."""

__all__ = ["Error", "Failure", "require_package"]

try:
    from sidx import Error

    HAS_PACKAGE = True
except ImportError:
    Error = Exception  # type: ignore[assignment, misc]
    HAS_PACKAGE = False


class Failure(Error):
    """One line for the user: the file, the cause and the remedy."""


def require_package(purpose: str) -> None:
    """Fails in a checkout without the package. `purpose` completes "... needs the package"."""
    if not HAS_PACKAGE:
        raise Failure(f"{purpose} needs the Python package; run `pip install '.[cluster]'`")
