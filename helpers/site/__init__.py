"""The commands: chapters and a tape become a site, notebooks or assignments."""


class BuildError(Exception):
    """The book could not be made. The message says which part failed."""
