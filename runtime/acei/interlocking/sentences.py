"""Every sentence that the logic says to people, by kind of element and by reason.

A reason is a contact of the element, or a condition that a principle words with `says`. Each has
a sentence for when it holds, one for when it does not, and a remedy. `None` leaves the explanation
to the contacts behind it, and an empty sentence hides them. `{name}` and the like are filled in
when the logic is built. `{{}}` is filled in when it is explained, with the first cause behind it.
"""

from typing import NamedTuple


class Words(NamedTuple):
    true: str | None = None
    false: str | None = None
    remedy: str = ""


def _when(sentence: str, remedy: str = "") -> Words:
    return Words(sentence, "", remedy)


def _unless(sentence: str, remedy: str = "") -> Words:
    return Words("", sentence, remedy)


_HIDDEN = Words("", "")

SENTENCES: dict[str, dict[str, Words]] = {
    "input": {
        "bad": _when("{tag} has bad quality", "check its device"),
        "value": Words("{tag} is true", "{tag} is false"),
    },
    "section": {
        "clear": Words("section {name} is clear", "section {name} is occupied"),
        "clear_silent": Words(
            "section {name} has bad quality, and counts as occupied", None, "check its I/O device"
        ),
        "occupied": Words("section {name} is occupied", "section {name} does not report a train"),
        "filtered": _unless("section {name} has not been clear for {settle_s} s"),
        "on_flank": _unless("section {name}, on the flank, is not clear"),
        "endangered": _when(
            "section {name} lies ahead of a vehicle that has passed a signal at danger"
        ),
        "reset": _when("a reset of section {name} is being sent"),
        "no_axle_counter": _unless("section {name} has no axle counter"),
        "not_locked": _unless("section {name} is not locked"),
        "held_by_route": _when("section {name} is {{}} by route {route}"),
        "locked_by_route": _when("section {name} is locked by route {route}"),
        "held_by_zone": _when("section {name} is held by {{}}, for its exit zone"),
        "locked_by_zone": _when("section {name} is locked by {{}}, for its exit zone"),
        "kept_clear_by_route": _when("section {name} is foul of route {route}"),
        "kept_clear_by_zone": _when("section {name} is foul of the exit zone beyond {signal}"),
        "in_the_way": _when("section {name} is held by route {route}"),
    },
    "passage": {
        "completed": _unless("no train has been seen to leave section {behind} for {ahead}"),
    },
    "machine": {
        "ist_closed": _unless("the breaker (IST) of {what} is open", "close it"),
        "magnet_locked": _unless("the magnet of {what} is not locked"),
        "oil_ok": _unless("the oil level of {what} is low"),
        "supply_ok": _unless("{what} has no 144 V supply"),
        "imd_closed": _unless("an IMD breaker of {what} is open", "close it"),
        "key_in_tch": _unless("the key of {what} is out of Tch", "return it"),
        "key_turned": _when("the key of {what} is turned in TchMm"),
        "hand_lever_in": _when("the hand lever of {what} is inserted", "take it out"),
        "lies": Words("{what} is detected {position}", "{what} is not detected {position}"),
        "held_by_route": _when("{what} is {{}} {position} by route {route}"),
        "locked_by_route": _when("{what} is locked {position} by route {route}"),
        "held_as_flank": _when("{what} is {{}} {position} by route {route}, as a flank"),
        "locked_as_flank": _when("{what} is locked {position} by route {route}, as a flank"),
    },
    "position": {
        "rests": _unless("{what} does not lie {position} yet"),
        "lever_set": _when("{what} is held {position} by its lever", "lever {name} auto"),
        "given_up": _when("the throw of {what} to {position} failed", "lever {name} {position}"),
        "by_lever_only": _when("only its lever opens it", "lever {name} open"),
        "not_held_open": _unless("{what} is not held open by its lever", "lever {name} open"),
        "not_called": _unless("no route or regime calls {what} {position}"),
        "held_by_zone": _when("{what} is held {position} by {{}}, for its exit zone"),
        "locked_by_zone": _when("{what} is locked {position} by {{}}, for its exit zone"),
        "held_by_regime": _when("{what} is held {position} by regime {regime}", "regime sp"),
        "locked_by_regime": _when("{what} is locked {position} by regime {regime}", "regime sp"),
        "held_by_selection": _when(
            "{what} is held {position} by selected route {route}", "select {route} off"
        ),
        "locked_by_selection": _when(
            "{what} is locked {position} by selected route {route}", "select {route} off"
        ),
    },
    "lever": {
        "detected": _unless("{what} has no detection", "tc {name}, then its lever"),
        "moving": _when("{what} is moving"),
        "incomplete": _when(
            "the last throw of {what} was not completed", "tc {name}, then its lever"
        ),
        "tb": _HIDDEN,
        "tc": _HIDDEN,
        "te": _when("Te is on for {what}"),
        "tcl": _when("Tcl is on for {what}", "tcl {name} off"),
        "md": _when("MD is on for {what}", "md {name} off"),
        "hand": _when("{what} is given over to hand working", "hand {name} off"),
        "local": _when("{what} is under local operation"),
        "route_over": _when("route {route} is set over {what}"),
    },
    "signal": {
        "lamp_ok": _unless("signal {name} is dark", "repair its lamp"),
        "lamp_ok_silent": Words(
            "the lamp proving of signal {name} has bad quality", None, "check its I/O device"
        ),
        "proceed": Words("signal {name} is clear", "signal {name} is at danger", "stop {name}"),
        "call_on": _when("the calling-on light of {name} is lit"),
        "extinguish": Words(
            "signal {name} is extinguished",
            "signal {name} is not extinguished",
            "repair it, then relight {name}",
        ),
        "barred": _when("signal {name} is held at danger by a stop", "lift {name}"),
        "not_barred": _unless("no stop holds signal {name}"),
        "vanished": _when(
            "a vehicle has left the approach of {name}, and has not been seen beyond it",
            "wait up to {unseen_s} s, then set the route again",
        ),
        "no_approach": _when("no section in rear of {name} can show that no train is coming"),
        "train_in_rear": _when("a train is running up to {name} on route {route}"),
        "train_two_back": _when("a train is approaching {origin}, which leads to {name}"),
        "in_use": _when("signal {name} is in use by route {route}"),
        "no_route": _unless("no route is set from {name}"),
        "no_train_route": _unless("no train route from {name} is registered"),
        "nothing_held": _unless("no cancelled route from {name} is waiting for release"),
        "clear_for": _when("signal {name} is clear for route {route}"),
        "held_by_route": _when("signal {name} is {{}} at danger by route {route}"),
        "held_by_zone": _when("signal {name} is held at danger by {{}}, for its exit zone"),
        "locked_by_zone": _when("signal {name} is locked at danger by {{}}, for its exit zone"),
        "opposing_route": _when(
            "route {route} brings a train the other way, on a single line", "cancel {route}"
        ),
        "opposing_train": _when("a train may be waiting at {name} to come the other way"),
    },
    "route": {
        "active": Words("route {name} is set", "route {name} is not set"),
        "whole": _unless("route {name} is partly released", "tabulate and tld each section left"),
        "locked": _unless("route {name} is not locked yet"),
        "stage": Words("locked", "held", "cancel {name}"),
        "named": _when("route {name}"),
        "commanded": _unless("route {name} has lost its command", "route {name}"),
        "entered": _when("a train has entered route {name}", "let it pass, or tabulate and tld"),
        "in_use": _when("a train has entered route {name}, which frees behind it"),
        "cancelled": _when("route {name} is cancelled", "route {name}"),
        "still_held": _when(
            "route {name} is cancelled but approach-locked until tl {origin} has run"
        ),
        "approach_locked": _when("route {name} is approach-locked"),
        "approach_locked_until": _when(
            "route {name} is approach-locked until {origin} has been at danger for {seconds} s"
        ),
        "selected": _unless("route {name} is not selected", "select {name} on"),
        "treadle_passed": _unless("no train has passed the treadle of route {name}"),
        "on_p": _when("a train may be running over route {name} on the P", "let it pass"),
        "not_locked": _when("it is not locked yet"),
        "not_used": _when("route {name}: no train has used it yet", "cancel {name}"),
        "awaits_tl": _when(
            "route {name}: it is approach-locked", "tl {origin}, then wait up to {seconds} s"
        ),
        "awaits_time": _when("route {name}: its time release is running", "wait up to {seconds} s"),
        "awaits_empty": _when(
            "route {name}: a train may have entered it unseen", "tabulate and tld each section"
        ),
        "awaits_train": _when(
            "route {name} waits for the train to leave section {section}",
            "or tabulate {section}, then {key}",
        ),
        "awaits_stop": _when("route {name} waits for the train to stop, or to go on"),
        "awaits_cancel": _when("a train has stopped short in route {name}", "cancel {name}"),
        "awaits_deserted": _when(
            "route {name} shows clear, but a vehicle may be in it unseen",
            "cancel {name} if it is not needed, and wait up to {seconds} s",
        ),
        "shelters": _when("a train stands in section {section}, at the end of route {name}"),
        "over_crossing": _unless("route {name} is locked over it"),
        "near_crossing": _unless("route {name} is locked from the signal beyond it"),
    },
    "exit_zone": {
        "locked": _unless("an onward route is moving the exit zone"),
        "over_crossing": _unless("the exit zone beyond {name} is locked over it"),
    },
    "exit": {
        "held": _unless("the exit zone beyond {name} has been released"),
        "overrun": _when("the exit zone beyond {name} is occupied by an overrun"),
        "overrunner": _when("a train that overran {name}"),
        "guarded": _when(
            "the exit zone beyond {name} cannot move in front of an approaching train",
            "wait until the train has stopped",
        ),
    },
    "station": {
        "hold_done": _unless("the start-up hold is still running", "wait for it to end"),
        "warming": _when("this node has only just taken over", "wait a moment"),
        "state_lost": _when("retained state was lost", "resume"),
        "no_state_lost": _unless("no state was lost"),
        "state_secured": _unless("the retained state is not stored yet"),
        "tabulated": _unless("no section is selected", "tabulate one"),
        "selection_lapsed": _when("the selection has lapsed", "tabulate again"),
        "dis": Words("regime Dis is in force", "regime Dis is not in force"),
        "tp": Words("regime TP is in force", "regime TP is not in force"),
        "in_tp": _unless("Dis cannot be removed while TP holds: give regime dis first"),
        "inhibit": _when("the neighbour's inhibit lever is on", "inhibit off"),
        "not_remote": _unless(
            "this track is not under remote control, so the DCO may not command it"
        ),
        "only_remote": _unless(
            "this track is under remote control, so only the DCO may command it", "regime sp"
        ),
    },
    "source": {
        "not_neighbour": _unless("the neighbour may not give this command"),
        "not_dco": _unless("only the station may give this command, not the DCO"),
    },
    "regime": {
        "called": _when("regime {name} is called or in force", "regime sp"),
        "established": Words("regime {name} is in force", "regime {name} is not in force"),
    },
    "line": {
        "block_clear": Words("the block to {name} is clear", "the block to {name} is not clear"),
        "block_settled": _unless("the block to {name} has only just cleared"),
        "in_service": _unless("the track to {name} is out of service"),
        "left_running": _unless("the track to {name} is not set for left-hand running"),
        "set_outwards": _unless("the track to {name} is not set for departures"),
        "train_due": _when("a train is announced from {name}"),
        "block_arrival": _when("a train may be in the block from {name}"),
        "arriving": _when("a train is coming in from {name}"),
        "train_arriving": _unless("a train may be coming in from {name}"),
    },
    "crossing": {
        "closed": Words("level crossing {name} is closed", "level crossing {name} is not closed"),
    },
}
