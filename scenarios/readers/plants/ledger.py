"""The account of what became of each column or attribute of a plant's source."""

from dataclasses import dataclass, field

from models.common.errors import quoted


@dataclass
class Ledger:
    source: str
    notices: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """The field that each column or attribute fed."""
    has_typed_numbers: bool = False
    _passed: dict[str, dict[str, None]] = field(default_factory=dict)

    def note(self, notice: str) -> None:
        self.notices.append(f"{self.source}: {notice}")

    def feed(self, title: str, key: str) -> None:
        # The cells' own units can send one column to two fields.
        if key not in self.columns.setdefault(title, key).split(", "):
            self.columns[title] += f", {key}"

    def gather(self, remark: str, name: str) -> None:
        """Names with the same remark share one notice."""
        self._passed.setdefault(remark, {})[name] = None

    def gathered(self, remark: str) -> list[str]:
        return list(self._passed.get(remark, ()))

    def all_notices(self) -> tuple[str, ...]:
        gathered = (f"{self.source}: {remark}: {quoted(names)}" for remark, names in self._passed.items())
        return (*self.notices, *gathered)
