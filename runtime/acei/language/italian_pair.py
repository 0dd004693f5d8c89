"""The Italian of what the nodes of a pair say."""

# One pair to a line reads best, however long.
# ruff: noqa: E501

SENTENCES = {
    # Roles
    "node {name} is the standby; the active node is {other}": "il nodo {name} è di riserva; il nodo attivo è {other}",
    "no node is active": "nessun nodo è attivo",
    "this node is taking over": "questo nodo sta subentrando",
    "the active node is changing; give it again": "il nodo attivo sta cambiando; ripetere il comando",
    "this node is no longer active": "questo nodo non è più attivo",
    "it waits to become the active node": "attende di diventare il nodo attivo",
    "it has taken over": "è subentrato",
    "it is active, as after a restart": "è attivo, come dopo un riavvio",
    "it works alone": "lavora da solo",
    "on node {name}": "sul nodo {name}",
    "both nodes are named {name}": "entrambi i nodi si chiamano {name}",
    # Why a node stops being active
    "no output is written": "nessuna uscita viene scritta",
    "its term ran out before etcd renewed it": "il suo turno è scaduto prima che etcd lo rinnovasse",
    "another node has taken the term": "un altro nodo ha preso il turno",
    "{text} asked for a switchover": "{text} ha chiesto la commutazione",
    "it reaches no device": "non raggiunge alcun dispositivo",
    "node {name} is active too": "anche il nodo {name} è attivo",
    "etcd is back": "etcd è tornato",
    "a part of the runtime failed": "una parte del programma si è guastata",
    "no reply before this node's term ran out": "nessuna risposta prima della scadenza del turno di questo nodo",
    # Switching over, and working alone
    "this station has no `standby` in its site file": "questa stazione non ha `standby` nel file del sito",
    "no standby is ready": "nessun nodo di riserva è pronto",
    "node {name} did not take over": "il nodo {name} non è subentrato",
    "node {name} is active": "il nodo {name} è attivo",
    "node {name} is active, as after a restart, since it has other logic": "il nodo {name} è attivo, come dopo un riavvio, perché ha un'altra logica",
    "this node works alone already": "questo nodo lavora già da solo",
    "etcd has its quorum": "etcd ha il quorum",
    # etcd
    "etcd has no quorum, or cannot be reached": "etcd non ha il quorum, o è irraggiungibile",
    "etcd cannot be written": "impossibile scrivere in etcd",
    "etcd did not store it": "etcd non lo ha memorizzato",
    "not confirmed, since etcd did not store it": "non confermato, perché etcd non lo ha memorizzato",
    "etcd has no state for this station": "etcd non ha alcuno stato per questa stazione",
    "this node has run without etcd, which holds another state": "questo nodo ha lavorato senza etcd, che conserva un altro stato",
    "etcd's state is damaged, or was written by a newer acei": "lo stato in etcd è danneggiato, o è stato scritto da un acei più recente",
    "etcd's state is older than one that this node has seen": "lo stato in etcd è più vecchio di uno già visto da questo nodo",
    "this node works alone, and the other may have run since it last heard of it": "questo nodo lavora da solo, e l'altro può aver lavorato nel frattempo",
    "connection refused": "connessione rifiutata",
    "connection reset by peer": "connessione interrotta",
    "its name is not known": "il suo nome è sconosciuto",
    "its certificate is not trusted": "il suo certificato non è attendibile",
    "TLS failed": "TLS non riuscito",
    "its answer is not etcd's": "la sua risposta non è di etcd",
    "this is not etcd, or it runs without enable-grpc-gateway": "non è etcd, o gira senza enable-grpc-gateway",
    "it is not known to be in one cluster with most of those listed": "non risulta nello stesso cluster della maggior parte di quelli elencati",
}
