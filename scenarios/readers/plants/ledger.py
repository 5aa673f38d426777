"""The account of what became of each column or attribute of a plant's source, and its notices."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from models.common.errors import quoted
from scenarios.readers.plants.advice import Advice
from scenarios.readers.plants.mapping import line_to_paste

_MEANINGS = {
    "onu": "the ONU's name",
    "length_km": "the fibre's length",
    "ports": "the size of the splitter, which sets its loss",
    "loss_db": "the loss of that fibre or splitter alone",
    "loss_db_per_km": "the fibre's attenuation",
    "extra_loss_db": "a loss on top of those of the fibres and splitters",
    "path_loss_db": "the whole loss from the ONU to the OLT, splitters included",
    "target_db": "the ONU's SNIR target",
    "qos_class": "the ONU's service class",
    "p_min_dbm": "the laser's lowest power",
    "p_max_dbm": "the laser's highest power",
    "kind": "the kind of node",
}


@dataclass
class Ledger:
    source: str
    notices: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """The field that each column or attribute fed."""
    guesses: dict[str, str] = field(default_factory=dict)
    """Those among them that were read under another name than their own."""
    unread: dict[str, Advice] = field(default_factory=dict)
    """Those that were not read, but look important."""
    outranked: dict[str, str] = field(default_factory=dict)
    """For those that gave way, the case in which they did."""
    misplaced: dict[str, str] = field(default_factory=dict)
    """Mapped titles on parts that cannot take their field, with what the part's titles are called."""
    has_typed_numbers: bool = False
    doubtful_number: tuple[str, str, float] | None = None
    """The first length in metres such as 12.500: its title, its text and its value in km."""
    _passed: dict[str, dict[str, None]] = field(default_factory=dict)

    def note(self, notice: str) -> None:
        self.notices.append(f"{self.source}: {notice}")

    def feed(self, title: str, key: str, guessed: bool = False) -> None:
        # The cells' own units can send one column to two fields.
        if key not in self.columns.setdefault(title, key).split(", "):
            self.columns[title] += f", {key}"
        if guessed:
            self.guesses.setdefault(title, key)

    def gather(self, remark: str, name: str) -> None:
        """Names with the same remark share one notice."""
        self._passed.setdefault(remark, {})[name] = None

    def all_notices(self, idle: Collection[str], is_table: bool) -> tuple[str, ...]:
        """`idle` holds the fields that have no effect on this plant, and so need no advice."""
        remarks = [*self._guessed(idle, is_table), *self._not_read(idle)]
        remarks += [f"{remark}: {quoted(names)}" for remark, names in self._passed.items()]
        return (*self.notices, *(f"{self.source}: {remark}" for remark in remarks))

    def _guessed(self, idle: Collection[str], is_table: bool) -> Iterator[str]:
        for title, key in self.guesses.items():
            read_as = f"{title!r} was read as {key}, {_MEANINGS[key]}"
            if key in idle:
                continue
            if key == "loss_db" and is_table:
                yield (
                    f"{title!r} was read as loss_db, the loss of the ONU's own fibre, and the splitter's loss is added "
                    f'to it. If it includes the splitter, {line_to_paste(title, "path_loss_db")}; if not, use "loss_db"'
                )
            elif key in ("onu", "length_km"):
                yield f"{read_as}. To confirm that, {line_to_paste(title, key)}"
            else:
                yield f'{read_as}. To confirm that, {line_to_paste(title, key)}; to leave it out, use "ignore"'

    def _not_read(self, idle: Collection[str]) -> Iterator[str]:
        for title, (key, obstacle) in self.unread.items():
            where = f" where {self.outranked[title]}" if title in self.outranked else ""
            if key in idle:
                yield f"{title!r} was not read{where}"
            elif obstacle:
                yield f"{title!r} was not read{where}: {obstacle}. To leave it out, {line_to_paste(title, 'ignore')}"
            else:
                offer = f'If it is {_MEANINGS[key]}, {line_to_paste(title, key)}; to leave it out, use "ignore"'
                yield f"{title!r} was not read{where}. {offer}"
