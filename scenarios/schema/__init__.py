"""The keys of a scenario, their limits, and building a plant, a receiver and controllers from them."""
