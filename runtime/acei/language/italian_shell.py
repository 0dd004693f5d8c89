"""The Italian of the lines that `acei send`, `status`, `log` and `replay` compose themselves."""

from acei.language.translation import Language

LABELS = {
    # send
    "You have confirmed these duties:": "Accertamenti confermati:",
    "Your duties:": "Accertamenti dell'operatore:",
    'To use the key, give the command again with --reason "...".': (
        'Per azionare il tasto, ripetere il comando con --motivo "...".'
    ),
    # replay
    "as left by scan {}, {}": "dopo il ciclo {}, {}",
    "then the runtime stopped, at {}: {}": "poi l'apparato si è fermato, alle {}: {}",
    # status
    "station": "stazione",
    "in service": "in servizio",
    "not in service (see: {})": "non in servizio (vedere: {})",
    "logic": "logica",
    "proved": "verificata",
    "NOT PROVED": "NON VERIFICATA",
    "at start": "all'avvio",
    "route": "itinerario",
    "{} is {}": "{} è {}",
    "occupied": "occupati",
    "none": "nessuno",
    "inputs": "ingressi",
    "{} with bad quality": "{} con qualità non valida",
    "(bad quality)": "(qualità non valida)",
    "since": "dal",
    "alarms": "allarmi",
    "critical": "critico",
    "major": "grave",
    "minor": "lieve",
    "chattering": "intermittente",
    "active": "attivo",
    "cleared": "rientrato",
    "acknowledged by {}": "riconosciuto da {}",
    "unacknowledged": "da riconoscere",
    "scan": "ciclo",
    "{}, every {} ms, {} overruns": "{}, ogni {} ms, {} saltati",
    "duration": "durata",
    "lateness": "ritardo",
    "median {:.2f} ms, p99 {:.2f} ms, most {:.2f} ms": (
        "mediana {:.2f} ms, p99 {:.2f} ms, massimo {:.2f} ms"
    ),
    "device": "dispositivo",
    "online": "in linea",
    "OFFLINE": "FUORI LINEA",
    ", {} errors (last: {})": ", {} errori (ultimo: {})",
    "gateway": "gateway",
    "{} FAILED: {}": "{} GUASTO: {}",
    "mqtt ALARM PATH BROKEN: {}": "mqtt RIPORTO ALLARMI INTERROTTO: {}",
    "node": "nodo",
    "standby": "di riserva",
    "waiting": "in attesa",
    "alone": "da solo",
    "pair": "coppia",
    "active: {}, standby: {}": "attivo: {}, riserva: {}",
    "NONE": "NESSUNO",
    "; their logic differs, so a takeover is a restart": (
        "; hanno logiche diverse, quindi il subentro è un riavvio"
    ),
    "problem": "problema",
    "{} answers": "{} risponde",
    "{} MISSING: {}": "{} ASSENTE: {}",
    # log
    "input": "ingresso",
    "output": "uscita",
    "indication": "indicazione",
    "command": "comando",
    "alarm": "allarme",
    "system": "sistema",
    "because": "motivo",
    "local": "locale",
    "dco": "DCO",
    "neighbour": "limitrofa",
}


class Labels:
    """Fills in an English label, or its Italian. A source that a client made up is kept."""

    def __init__(self, language: Language) -> None:
        self.language = language

    def __call__(self, english: str, *values: object) -> str:
        label = LABELS.get(english, english) if self.language == "it" else english
        return label.format(*values) if values else label
