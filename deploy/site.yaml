# A gateway runs only if its key is here. As it stands, nothing is reachable from another machine.
# Paths are relative to this file.
format: 1

opcua:
  host: 127.0.0.1
  port: 4840
  # To serve the network and take commands, run `acei cert new` and `acei user add`, then use:
  # host: 0.0.0.0
  # commands: true

modbus:
  host: 127.0.0.1
  port: 5020
  # To keep addresses fixed as the station grows, save the output of `acei io --scada`:
  # addresses: scada.csv

panel:
  host: 127.0.0.1
  port: 8080
  # To serve the network, over TLS with the certificate of `acei cert new`, use:
  # host: 0.0.0.0
  # certificate: pki/server.crt
  # key: pki/server.key

metrics:
  host: 127.0.0.1
  port: 9464

# For a hot standby, add the standby.yaml that deploy/etcd/members.sh makes for this node.

# Alarms to the neighbouring station, through a broker set up with deploy/mosquitto.
# mqtt:
#   host: broker.example.net
#   port: 8883
#   ca: broker.crt
#   username: STATION
#   password_file: broker-password
#   neighbours: [CONSOLE]
