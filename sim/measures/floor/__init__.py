"""The floor: what no controller at the OLT could have beaten. docs/background/floor.md has the proof."""
