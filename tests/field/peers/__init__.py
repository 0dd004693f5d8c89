"""Field devices that others made: libmodbus and node-opcua."""
