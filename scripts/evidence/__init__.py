"""Each module has ``tables()``, which makes one chapter's tables in ``helpers/evidence``."""
