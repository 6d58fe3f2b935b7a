"""What `ELT` does with its columns: pairing, checking and merging them, and finding their severities."""

from ..severity.named import ALTERNATIVE_SEVERITIES as FAT_LAWS  # noqa: F401  TEMPORARY
from ..severity.named import GIVEN  # noqa: F401  TEMPORARY
from ..severity.named import SEVERITY_NAMES as LAWS  # noqa: F401  TEMPORARY
from .rows import Rows  # noqa: F401  TEMPORARY
