format: 1
title: {en: "Tcl: a flank point fails", it: "Tcl: guasto a un deviatoio laterale"}
briefing:
  en: |
    You are the signaller at Bivio. Shunter L1 is working in the siding, and a wagon stands on track II.
    If a flank point loses its detection, the sealed Tcl key lets trains run without it. First stop the shunting and have the wagon secured.
    Call the maintainer, and take the key off when no train relies on it.
  it: |
    Sei il DM di Bivio. La manovra L1 lavora nel tronchino (siding), e un carro è in sosta sul binario II.
    Se un deviatoio laterale perde il controllo, il tasto piombato Tcl consente di far circolare i treni. Prima sospendi la manovra e fai immobilizzare il carro.
    Chiama il manutentore, e togli il tasto quando nessun treno se ne avvale.
station: ../bivio.yaml
start: 10:00
end: 10:22
repair_s: 15 min
setup:
  - shunt L1 at M2
  - wagon W1 on II
timetable:
  3105: {from: S3, starts: 10:05, to: costa, due: 10:08}
  3108: {from: monti, starts: 10:09, stop: I, departs: 10:13, to: ovest, due: 10:16}
events:
  - {between: [10:01, 10:02], do: fault detection 04}
  - {at: 10:05, do: runaway W1 right}
goals:
  refusals: 3
  sealed_keys: 2
  written_orders: 0
  states:
    - tag: point.04.tcl_lamp
      is: white
      text: {en: "at the end, the Tcl lamp is white", it: "al termine, la lampada del Tcl è bianca"}
