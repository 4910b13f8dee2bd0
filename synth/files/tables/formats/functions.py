"""What SAP2000 and ETABS share: named response-spectrum functions, whose unit only the load case's factor fixes."""

from dataclasses import dataclass, field

from synth.files.headers.statement import Line
from synth.files.tables.blocks import Block
from synth.files.tables.text import Row


@dataclass
class Function:
    name: str
    line: int
    """That of its headings, or else the first that names it."""
    headings: tuple[str, str] = ("period (s)", "Sa")
    rows: list[Row] = field(default_factory=list)
    dampings: dict[str, int] = field(default_factory=dict)
    """Each that it states, as the file has it, with the first line that does."""
    fault: str = ""

    def as_block(self) -> Block:
        notes = [Line(line, f"damping {damping}") for damping, line in self.dampings.items()]
        rows = self.rows or [Row(self.line, ["", ""])]
        stated = [Line(0, note.text) for note in notes]
        return Block(rows, list(self.headings), self.name, self.line, notes, sheet_text=stated, fault=self.fault)
