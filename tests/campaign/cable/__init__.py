"""The cable campaign: real packets are lost between a real runtime and its field."""
