"""The record of how each column or attribute of a plant's source was read, and the notices that follow from it."""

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
    "qos_class": "the ONU's QoS class",
    "p_min_dbm": "the laser's lowest launch power",
    "p_max_dbm": "the laser's highest launch power",
    "kind": "the kind of node",
}


@dataclass
class Ledger:
    """What became of each title of one source. A title is a column's header or an attribute's name."""

    source: str
    notices: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """The field that each title was read as."""
    guesses: dict[str, str] = field(default_factory=dict)
    """The titles in `columns` whose field was guessed, because the title is not the field's own name."""
    unread: dict[str, Advice] = field(default_factory=dict)
    """The titles that were not read, but look important."""
    outranked: dict[str, str] = field(default_factory=dict)
    """For a title that lost to another source of its field, the reason, such as "'loss_db' is given"."""
    misplaced: dict[str, str] = field(default_factory=dict)
    """Mapped titles that stand where their field has no meaning, each with that place, such as "link attributes"."""
    has_typed_numbers: bool = False
    """Whether any number was given as text, so that the decimal mark matters."""
    doubtful_number: tuple[str, str, float] | None = None
    """The first length in metres whose mark could be a thousands separator, as in 12.500: (title, text, km)."""
    _passed: dict[str, dict[str, None]] = field(default_factory=dict)

    def note(self, notice: str) -> None:
        self.notices.append(f"{self.source}: {notice}")

    def feed(self, title: str, key: str, guessed: bool = False) -> None:
        """Record that a title was read as the field `key`."""
        # The cells' own units can send one column to two fields.
        if key not in self.columns.setdefault(title, key).split(", "):
            self.columns[title] += f", {key}"
        if guessed:
            self.guesses.setdefault(title, key)

    def gather(self, remark: str, name: str) -> None:
        """Add a name to the notice that begins with `remark`. Names with the same remark share one notice."""
        self._passed.setdefault(remark, {})[name] = None

    def all_notices(self, idle: Collection[str], is_table: bool) -> tuple[str, ...]:
        """Every notice about the source.

        `idle` holds the fields that have no effect on this plant, and need no advice.
        """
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
