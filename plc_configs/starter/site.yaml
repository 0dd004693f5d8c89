# A gateway runs only if its key is here. As it stands, nothing is reachable from another machine.
# To give commands from the panel, first run: acei user add NAME --role operator --site site.yaml
format: 1
panel: {host: 127.0.0.1, port: 8080}
opcua: {host: 127.0.0.1, port: 4840}
modbus: {host: 127.0.0.1, port: 5020}
metrics: {host: 127.0.0.1, port: 9464}
