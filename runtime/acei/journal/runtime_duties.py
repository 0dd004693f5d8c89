"""The duties of the one sealed step that is the runtime's, and not the logic's."""

from acei.interlocking.commands import Duty

ALONE_DUTIES = (
    Duty(
        "FS-5",
        "acei is stopped on the other node, or that node is cut off from every device",
        "acei è fermo sull'altro nodo, o quel nodo è scollegato da tutti i dispositivi",
    ),
    Duty(
        "FS-5",
        "It stays so until this node says that it is active again",
        "Resta tale finché questo nodo non risulta di nuovo attivo",
    ),
)
