"""How much memory one solve may take."""

import os

MEMORY_SHARE = 0.8


def usable_bytes() -> float:
    """Most of this machine's memory."""
    return MEMORY_SHARE * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
