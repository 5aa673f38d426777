"""The running network, as scenario events see and change it."""
