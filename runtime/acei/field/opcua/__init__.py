"""An OPC UA server as a field device."""
