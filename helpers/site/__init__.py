"""The ``scorebook`` command: building the book, its notebooks and its assignments."""
