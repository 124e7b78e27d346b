"""The resident memory of a process, in bytes, as Linux counts it."""

import re
from pathlib import Path


def peak(pid="self"):
    return 1024 * int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def reset_peak(pid="self"):
    """Lowers the peak to the present size, and returns that."""
    Path(f"/proc/{pid}/clear_refs").write_text("5")
    return peak(pid)
