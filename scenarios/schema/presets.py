"""The defaults that a preset gives to a scenario's tables. The presets' codes are in `models.codes.families`."""

from collections.abc import Callable, Mapping
from typing import Any

from models.common.settings import Rivals, Settings
from models.receivers import PhysicalReceiver

_DEFAULTS: dict[str, dict[str, dict[str, Any]]] = {
    # docs/background/model.md gives this link budget line by line.
    "access": {
        "network": {"length_km": (1, 20), "target_db": 17, "p_min_dbm": -20, "p_max_dbm": 0},
        "optics": {
            "fibre_loss_db_per_km": 0.25,
            "splitter_excess_db": 0.4,
            "coder_loss_db": 10.5,
            "amplifier_gain_db": 32,
            "optical_bandwidth_ghz": 25,
            "decoder_loss_db": 29.8,
        },
        "receiver": {"model": "physical", "chip_rate_ghz": 10, "extinction_db": 13},
    }
}


def over_preset(preset: str, name: str, table: Any, rivals: Rivals, validate: Callable[[Any], Settings]) -> Settings:
    """Validate a table, with the preset's values for the keys that it neither gives nor excludes.

    Those values do not count as given. So they give way to any later change, also to a change of the preset.
    """
    own = table.given() if isinstance(table, Settings) else table
    if name == "receiver" and not isinstance(own, Mapping):
        own = {"model": own}
    defaults = _DEFAULTS.get(preset, {}).get(name, {})
    if not isinstance(own, Mapping) or own.get("model", "physical") not in ("physical", PhysicalReceiver):
        return validate(own)  # Another receiver would not take the physical one's options.
    given = {key for key, value in own.items() if value is not None}
    excluded = own.keys() | {key for keys in rivals if given & set(keys) for key in keys}
    added = {key: value for key, value in defaults.items() if key not in excluded}
    validated = validate(added | dict(own))
    validated.model_fields_set.difference_update(added)
    return validated
