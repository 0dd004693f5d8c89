"""Two nodes as one station: etcd says which is active, and holds its state."""
