"""A plant's fields, their titles, and their values in each row of a table or each part of a graph."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from models.common.errors import InputError
from models.common.settings import column_titles, positive_loss
from models.plant.elements import QosClass, find_class
from scenarios.readers.sheets.cells import computed_text, digits, is_blank
from scenarios.readers.sheets.table import Column, Table
from scenarios.readers.sheets.titles import IGNORE, Vocabulary

_FIBRE, _SNIR, _WANTED = "fib(?:re|er)", "(?:snir|sinr|snr)", "(?:target|required)"
_POWER = "(?:(?:tx|transmit|launch|laser)?power|tx)"
_EXTRA = "(?:additional|connectors?|splices?|splicing|bend(?:ing)?|patch(?:cord|panel)?)"
_LOSS = r"(loss|\batt|\bil\b|d(ä|ae)mpfung)"
PLANT = Vocabulary(
    names={
        "onu": ("onuname", "onu", "onuid", "ontname", "ont", "name", "label", "ontid", "id"),
        "length_km": (f"(?:{_FIBRE})?length", "(?:drop|cable|link|span)length", f"(?:{_FIBRE}|on[ut])?dist(?:ance)?"),
        "loss_db": ("loss", f"{_FIBRE}loss"),
        "loss_db_per_km": (f"(?:{_FIBRE})?(?:loss|attenuation)(?:coefficient)?",),
        "extra_loss_db": ("extraloss", rf"{_EXTRA}\d?loss(?:es)?\d?"),
        "path_loss_db": ("pathloss",),
        "target_db": ("target", f"{_WANTED}{_SNIR}|{_SNIR}{_WANTED}"),
        "qos_class": ("class|qos(?:class)?", "serviceclass|classofservice"),
        "p_min_dbm": ("pmin", f"min(?:imum)?{_POWER}|{_POWER}min"),
        "p_max_dbm": ("pmax", f"max(?:imum)?{_POWER}|{_POWER}max"),
        "ports": ("ports", "split(?:ter|ting)?ratio"),
        "kind": ("kind",),
        "parent": ("parent",),
        "parent_length_km": ("parentlength",),
        "splitter_loss_db": ("splitterloss",),
        "file_id": ("fileid",),
    },
    required=(("onu",), ("length_km",)),
    hints=(
        (r"\b(rx|received?|return|margin|downstream)\b", IGNORE, ""),
        (r"\b(snir|sinr|snr|sir|cir)\b", IGNORE, 'a measurement; write "target_db" if it is the target'),
        (r"\b(feeder|trunk)\b.* (k?m|ft|mi)$", "parent_length_km", "the fibre above that row's splitter"),
        (r" (k?m|ft|feet|mi|miles)$", "length_km", "the ONU's own fibre, up to its splitter"),
        (r" dbkm$", "loss_db_per_km", ""),
        (r"\b(total|overall|path|odn|end|e2e|gesamt\w*)\b.*(loss|db$)", "path_loss_db", "the whole way to the OLT"),
        (r"\b(connector|splice|coupling|wdm|bend)s?\b.* db$", "extra_loss_db", "on top of the fibres and splitters"),
        (_LOSS, "loss_db", 'of this fibre alone; write "path_loss_db" if it includes the splitters'),
        (r"\b(min\w*|lowest)\b.* (dbm|[mμ]?w)$", "p_min_dbm", "the laser's lowest power"),
        (r"\b(max\w*|highest|limit)\b.* (dbm|[mμ]?w)$", "p_max_dbm", "the laser's highest power"),
    ),
    added=("extra_loss_db",),
    joined=("onu",),
)

_TEXTS = ("onu", "kind", "parent", "file_id")
_SPLIT_RATIO = re.compile(r"[12] ?[:x×/] ?(\d+)|(\d+) ?[:x×] ?1|(\d+)[ -]?way")
_MOST_GAIN_DB = 0.5
"""An OTDR can show a splice between two kinds of fibre as a small gain. That counts as no loss."""

Values = dict[str, Any]


def checked_columns(given: Any) -> dict[str, str]:
    """The value of `network.columns`."""
    PLANT.check(columns := column_titles(given))
    return columns


def records(table: Table, classes: Mapping[str, QosClass]) -> list[Values]:
    """Each row's fields, without the blank ones. The order of the columns plays no part."""
    found: list[Values] = [{} for _ in table.lines]
    for key, columns in sorted(table.columns.items()):
        if key in _TEXTS:
            read = [[text or None for text in table.texts(key)]]
        else:
            read = [table.each(column, partial(_value, table, column, classes)) for column in columns]
        for values, *cells in zip(found, *read, strict=True):
            if given := [cell for cell in cells if cell is not None]:
                values[key] = sum(given) if key == "extra_loss_db" else given[0]
    return found


def _value(table: Table, column: Column, classes: Mapping[str, QosClass], cell: Any) -> Any:
    text = computed_text(cell)
    if column.key == "qos_class":  # "None" is not blank if a class has that name.
        return None if is_blank(text) and text not in classes else find_class(text, classes) and text
    if column.key == "ports" and (ratio := _SPLIT_RATIO.fullmatch(digits(text))):
        return float(ratio[1] or ratio[2] or ratio[3])
    if (value := table.number(column, cell)) is None:
        return None
    if column.key.endswith("_km") and "loss" not in column.key and value < 0:
        raise InputError(f"{text} is below 0, which a length cannot be")
    if column.key in ("loss_db", "extra_loss_db") and value >= -_MOST_GAIN_DB:
        return max(value, 0.0)
    return positive_loss(value) if "loss" in column.key else value
