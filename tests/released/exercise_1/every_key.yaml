format: 1
title: {en: Every key of format 1, it: Ogni chiave del formato 1}
briefing: The DCO routes the train, so there is nothing to do.
station: ../format_1/borgo.yaml
start: 23:55
end: 00:10
walk_s: 45
repair_s: 300
setup:
  - regime j
  - wagon W1 on spur
timetable:
  2041:
    from: valle
    starts: 23:56
    stop: [I, II]
    departs: 00:01
    to: monte
    due: 00:02
    length_m: 220
    speed_kmh: 70
  L1: {kind: shunt, from: M1, starts: 00:05, to: yard, due: 00:06}
events:
  - {at: 23:55:30, dco: route S1-S3}
  - {at: 00:00, dco: route S3-monte, say: Midnight}
  - {at: 00:04, neighbour: stop all, do: fault lamp S6}
  - between: [00:06, 00:08]
    one_of: [fault occupied a1, fault occupied a2]
goals:
  delay_s: 90
  refusals: 0
  sealed_keys: 0
  written_orders: 0
  states:
    - {tag: station.regime, is: j, at: 00:05, text: The DCO keeps the station}
    - {tag: signal.S6.lamp_ok, is: false}
