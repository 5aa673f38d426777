"""How many ONUs a plant can serve, with and without power control."""
