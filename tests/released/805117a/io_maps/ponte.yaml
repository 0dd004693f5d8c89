# Illustrative wiring, on loopback so that `acei sim ponte` can serve it.
# A coupler at each crossover. Oil level (%) and supply (V) are analogue.
format: 1
devices:
  sud: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 1, profile: wago_750}
  nord: {protocol: modbus_tcp, host: 127.0.0.1, port: 1503, unit: 1, profile: wago_750}
channels: ponte.csv
