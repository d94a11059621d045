"""Forecasters of a host's next targets, all behind one interface."""
