"""What `help()` and the JSON schema show of a class's fields."""

import pydoc

import pytest

from scenarios import Scenario
from sim import Event


def test_help_lists_nested_keys_with_their_defaults_and_leaves_pydantic_out():
    text = " ".join(pydoc.render_doc(Scenario, renderer=pydoc.plaintext).replace("|", "").split())
    assert "trace.commands (false): Whether to keep the record of commands" in text
    assert ("network.length_km ([4, 100])" in text, "model_dump" in text) == (True, False)


@pytest.mark.filterwarnings("ignore:Default value")
def test_the_schema_describes_a_key_beside_it():
    trace = Scenario.model_json_schema()["$defs"]["TraceSettings"]
    assert trace["properties"]["every"]["description"] == "Keep every n-th sample of the per-ONU arrays."


def test_a_users_event_keeps_its_own_docstring():
    class Flap(Event):
        """Mine."""

        times: int = 3

    assert Flap.__doc__ == "Mine."
