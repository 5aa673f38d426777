"""How many users a plant can serve, with and without power control."""
