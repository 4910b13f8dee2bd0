"""Count the instructions in a compiled kernel's loops."""

import os
import re
import subprocess
import sysconfig
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.nvrtc import compile_kernel


class Kernel:
    def __init__(self, name: str, architecture: int) -> None:
        tools = Path(sysconfig.get_path("purelib"), "nvidia/cu13/bin")
        with tempfile.NamedTemporaryFile() as cubin:
            Path(cubin.name).write_bytes(compile_kernel(name, architecture)[0])
            path = {"PATH": f"{tools}:{os.environ['PATH']}"}
            listing = subprocess.check_output(["cuobjdump", "-sass", cubin.name], text=True, env=path)
        lines = re.findall(r"/\*[0-9a-f]{4}\*/\s+(?:@\S+ )?(\w+)(.*?);", listing)
        # After the last exit come only padding and rarely called subroutines.
        del lines[max(at for at, (opcode, _) in enumerate(lines) if opcode == "EXIT") + 1 :]
        self._opcodes = [opcode for opcode, _ in lines]
        jumps = [
            (int(rest.split("0x")[-1], 16) // 16, at) for at, (opcode, rest) in enumerate(lines) if opcode == "BRA"
        ]
        self._loops = [range(target, at + 1) for target, at in jumps if target < at]

    def _own(self, span: range) -> Counter[str]:
        """The opcodes in `span` but outside the loops nested in it."""
        nested = {at for loop in self._loops if loop != span and loop[0] in span and loop[-1] in span for at in loop}
        return Counter(self._opcodes[at] for at in span if at not in nested)

    def outside_loops(self) -> Counter[str]:
        return self._own(range(len(self._opcodes)))

    def loop(self, marker: str, rank: int = 0) -> Counter[str]:
        """The body of the loop with the most `marker` opcodes of its own, or the one with the next most, and so on."""
        return sorted(map(self._own, self._loops), key=lambda body: -body[marker])[rank]
