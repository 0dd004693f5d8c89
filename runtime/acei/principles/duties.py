"""The duties that bind the operator, not the apparatus. Clients show them before a key is used."""

from acei.interlocking.commands import Duty
from acei.station.model import Station

BY_COMMAND: dict[str, tuple[Duty, ...]] = {
    "tl": (
        Duty(
            "RT-10",
            "Make sure that any approaching train has stopped, or will stop, at the signal.",
            "Accertare che ogni treno in avvicinamento sia fermo, o si fermi, al segnale.",
        ),
    ),
    "tb": (
        Duty(
            "PT-3",
            "Make sure on the spot that no vehicle stands on the points or is moving towards them.",
            "Accertare sul posto che nessun veicolo impegni l'ente o vi si stia avvicinando.",
        ),
    ),
    "tc": (
        Duty(
            "PT-3",
            "Make sure on the spot that the points have not been trailed and can move freely.",
            "Accertare sul posto che l'ente non sia stato tallonato e sia libero di muoversi.",
        ),
    ),
    "te on": (
        Duty(
            "PT-4",
            "Before each shunt move, make sure on the spot that the points lie right and are "
            "secured.",
            "Prima di ogni manovra, accertare sul posto che l'ente sia ben disposto e assicurato.",
        ),
    ),
    "call_on": (
        Duty(
            "SG-3",
            "Make sure that the path is empty and its level crossings are protected.",
            "Accertare che il percorso sia libero e che i suoi passaggi a livello siano protetti.",
        ),
    ),
    "resume": (
        Duty(
            "FS-2",
            "Make sure that every train and shunt move is at a stand: no earlier locking is known.",
            "Accertare che ogni treno e manovra sia fermo: i bloccamenti precedenti non sono noti.",
        ),
        Duty(
            "FS-2",
            "Then set again the levers, keys and regime that were in force.",
            "Poi ripristinare le leve, i tasti e il regime che erano in atto.",
        ),
    ),
    "tcl on": (
        Duty(
            "TCL-7",
            "Stop any shunting that could foul the route, and secure the vehicles on tracks that "
            "are not independent, until the lamp is white again.",
            "Sospendere le manovre che possono interessare l'itinerario e immobilizzare i veicoli "
            "sui binari non indipendenti, finché la lampada non torna bianca.",
        ),
        Duty(
            "TCL-7",
            "Do so again before each further route that needs this point as a flank.",
            "Ripetere le cautele prima di ogni altro itinerario che richiede il deviatoio "
            "laterale.",
        ),
        Duty(
            "TCL-7",
            "For a point under maintenance (M45), operate Tcl before the route; issue no M.46.",
            "Per un deviatoio in revisione (M45), azionare prima il Tcl; non si emette il mod. "
            "M.46.",
        ),
    ),
    "tcl off": (
        Duty(
            "TCL-7",
            "Make sure that no movement still relies on this Tcl.",
            "Accertare che nessun movimento in atto si avvalga ancora di questo Tcl.",
        ),
    ),
    "relight": (
        Duty(
            "TP-7",
            "Make sure that maintenance has found and mended the cause of the wrong aspect.",
            "Accertare che la manutenzione abbia trovato e rimosso la causa dell'aspetto indebito.",
        ),
    ),
    "md on": (
        Duty(
            "SO5-8",
            "In order: check that no route is set and that IST and IMD are closed; set the lever; "
            "give MD; move the key from Tch to TchMm; hold the handle until the completion lamp "
            "lights; return the key to Tch; remove MD.",
            "Nell'ordine: accertare l'assenza di itinerari e la chiusura di IST e IMD; disporre "
            "la levetta; dare MD; portare la chiave da Tch a TchMm; tenere la maniglia fino al "
            "controllo di completamento; riporre la chiave nel Tch; togliere MD.",
        ),
        Duty(
            "SO5-8",
            'Write "formula 3" on form M.125-a, beside the fault.',
            'Annotare "formula 3" sul mod. M.125-a, accanto all\'anormalità.',
        ),
        Duty(
            "SO5-8",
            "Without desk detection, a point whose indicator is right may be passed unclamped. A "
            "dark indicator or a damaged actuator puts it out of service; for straight running, "
            "only the faulty point.",
            "Senza controllo al banco, il deviatoio con indicatore regolare si percorre senza "
            "morsa. Con indicatore spento o attuatore danneggiato è fuori servizio; per il "
            "corretto tracciato, solo il deviatoio guasto.",
        ),
        Duty(
            "SO5-8",
            "The Tl key of Tch may be unsealed only on the DCO's order.",
            "Il tasto Tl del Tch si spiomba solo su ordine del DCO.",
        ),
    ),
    "hand on": (
        Duty(
            "SCA-10",
            "Open the derailer's breaker before the hand lever is inserted. Take the lever out, "
            "and make sure that the derailer is fully over, before giving it back.",
            "Aprire l'interruttore della scarpa prima di inserire la leva a cric. Togliere la "
            "leva e accertare che la scarpa sia a fine corsa prima di restituirla.",
        ),
    ),
    "trcb": (
        Duty(
            "AXC-6",
            "Before each reset, make sure that the section is empty.",
            "Prima di ogni ripristino, accertare che il c.d.b. sia libero da rotabili.",
        ),
    ),
    "tld": (
        Duty(
            "AXC-6",
            "Make sure that no train is moving in the route or towards it.",
            "Accertare che nessun treno sia in movimento sull'itinerario o verso di esso.",
        ),
        Duty(
            "AXC-6",
            "On axle counters, use TlD only where an exceptionally long train prevented elastic "
            "release. A section that stays occupied needs TR-cb.",
            "Con i conta-assi, usare il TlD solo se un treno eccezionalmente lungo ha impedito la "
            "liberazione elastica. Un c.d.b. rimasto occupato richiede il TR-cb.",
        ),
    ),
    "regime sp": (
        Duty(
            "SCA-9",
            "Open each derailer by its lever, then open its breaker, and leave both so until J.",
            "Aprire ogni scarpa con la sua leva, aprirne l'interruttore, e lasciarli così fino a "
            "J.",
        ),
    ),
}

# For `call_on`, in a station with SO5 points.
PAST_AN_INDICATOR = Duty(
    "SO5-9",
    "Where an SO5 point has no detection at the desk, make sure on the spot that its indicator is "
    "lit for the route and that no actuator is damaged or loose.",
    "Se un deviatoio SO5 è privo di controllo al banco, accertare sul posto che il segnale "
    "indicatore sia acceso per l'itinerario e che nessun attuatore sia danneggiato o slacciato.",
)


def duties_of(station: Station, command: str) -> tuple[Duty, ...]:
    if command == "regime sp" and not station.j_derailers:
        return ()
    verb, *_ = words = command.split()
    if verb == "call_on" and any(point.so5 for point in station.points.values()):
        return (*BY_COMMAND[verb], PAST_AN_INDICATOR)
    return BY_COMMAND.get(verb) or BY_COMMAND.get(f"{verb} {words[-1]}", ())
