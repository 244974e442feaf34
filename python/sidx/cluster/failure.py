"""The one exception of the cluster program."""

from sidx import Error


class Failure(Error):
    """One line for the user: the file, the cause and the remedy."""
