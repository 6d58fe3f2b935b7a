from .columns.pairing import is_default, is_same  # noqa: F401  TEMPORARY
