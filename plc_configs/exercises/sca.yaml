format: 1
title: {en: "Derailer: taking over from the DCO", it: "Scarpa fermacarri: subentrare al DCO"}
briefing:
  en: |
    Borgo is in regime J, worked by the DCO, with the yard's derailer closed. When 2051 has gone, take SP. Open the derailer with its lever, and have its breaker opened.
    Bring shunter L1 from the yard to the spur, have it change ends, and send it on to track II.
    By 16:16, have the breaker closed, put the lever back to auto, and give J. The DCO then routes 2054.
  it: |
    Borgo è in regime J, comandata dal DCO, con la scarpa dello scalo chiusa. Uscito il 2051, passa a SP. Apri la scarpa con la sua leva, e fanne aprire l'interruttore.
    Porta la manovra L1 dallo scalo (yard) all'asta (spur), falle invertire la marcia, e istradala sul binario II.
    Entro le 16:16 fai chiudere l'interruttore, riporta la leva su auto, e dai J. Il DCO formerà poi gli itinerari per il 2054.
station: ../borgo.yaml
start: 16:00
end: 16:22
setup:
  - regime j
timetable:
  2051: {from: valle, starts: 16:00:30, to: monte, due: 16:03}
  L1: {kind: shunt, from: M1, starts: 16:06, to: II, due: 16:12}
  2054: {from: monte, starts: 16:17, to: valle, due: 16:20}
events:
  - {at: 16:00:10, dco: route S3-monte}
  - {at: 16:00:15, dco: route S1-S3}
  - at: 16:14
    say:
      en: The DCO asks for the station back in J by 16:16.
      it: Il DCO chiede di riavere la stazione in J entro le 16:16.
  - {at: 16:16:30, dco: route S4-valle}
  - {at: 16:16:40, dco: route S2-S4}
goals:
  refusals: 3
  sealed_keys: 0
  written_orders: 0
  states:
    - tag: station.regime
      is: j
      at: 16:16
      text: {en: "at 16:16, the regime is J", it: "alle 16:16 il regime è J"}
