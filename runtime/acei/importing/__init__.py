"""Turns railML, RailJSON and OpenStreetMap into a station file."""
