"""Whether alarms reach the neighbour. It has no socket, and is told the time."""

from collections.abc import Mapping

AWAY_S = 5.0  # a broker may restart within this, and nobody need be called
STEADY_S = 2.0  # a connection that ends sooner does not count as the broker's return
UNCONFIRMED_S = 60.0  # a console may restart within this


class AlarmPath:
    def __init__(self, url: str, now_s: float) -> None:
        self._url = url
        self._away_since_s: float | None = now_s
        self._connected_s: float | None = None
        self._loss = "it does not answer"
        self._has_worked = False
        # For each neighbour with events waiting: the last that it confirmed, and since when.
        self._stuck: dict[str, tuple[int, float]] = {}

    def on_connection(self, now_s: float) -> None:
        self._connected_s = now_s

    def on_loss(self, cause: str, now_s: float) -> None:
        self._connected_s, self._loss = None, cause
        if self._away_since_s is None:
            self._away_since_s = now_s

    def fault(self, refusal: str, behind: Mapping[str, int], now_s: float) -> str | None:
        """Why alarms do not get through: empty if they do, and None until that is known.

        `refusal` is what the broker does not allow on this connection. `behind` has the last
        receipt of each neighbour that has events waiting.
        """
        for name, number in behind.items():
            if name not in self._stuck or self._stuck[name][0] != number:
                self._stuck[name] = number, now_s
        self._stuck = {name: self._stuck[name] for name in behind}
        if self._connected_s is not None and now_s - self._connected_s >= STEADY_S:
            self._away_since_s, self._has_worked = None, True
        if self._away_since_s is not None and now_s - self._away_since_s >= AWAY_S:
            return f"no broker at {self._url}: {self._loss}"
        if refusal:
            return refusal
        for name, (_, since_s) in self._stuck.items():
            if now_s - since_s >= UNCONFIRMED_S:
                return f"{name} does not confirm alarm events; check its console and the ACL"
        return "" if self._has_worked else None
