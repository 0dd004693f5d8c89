"""Commissioning: read the devices, write nothing, and say why one fails."""
