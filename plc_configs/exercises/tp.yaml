format: 1
title: {en: "TP: leaving the station unmanned", it: "TP: la stazione resta impresenziata"}
briefing:
  en: |
    You are the signaller at Piana. By 21:03, take regime Dis, select the four main-line routes, and take TP. Trains then set their own routes.
    If a signal shows a wrong aspect, it is put out. Have it mended before you relight it.
    Once the last through train has gone, go back through Dis to SP, free the selected routes, and receive 5501 in the siding.
  it: |
    Sei il DM di Piana. Entro le 21:03 passa al regime Dis, predisponi i quattro itinerari di corretto tracciato, e passa al TP. I treni comanderanno da sé i loro itinerari.
    Se un segnale mostra un aspetto indebito, viene spento. Fallo riparare prima di riaccenderlo.
    Uscito l'ultimo treno in transito, torna a SP passando per Dis, togli le predisposizioni, e ricevi il 5501 nel tronchino (siding).
station: ../piana.yaml
start: 21:00
end: 21:28
repair_s: 3 min
timetable:
  611: {from: ovest_1, starts: 21:04, to: est_1, due: 21:07}
  612: {from: est_2, starts: 21:06, to: ovest_2, due: 21:09}
  613: {from: ovest_1, starts: 21:15, to: est_1, due: 21:18}
  5501: {from: ovest_1, starts: 21:21, to: siding, due: 21:25, length_m: 100, speed_kmh: 60}
events:
  - {between: [21:08, 21:10], one_of: [fault aspect S1, fault aspect S3]}
goals:
  refusals: 3
  sealed_keys: 1
  written_orders: 0
  states:
    - tag: station.regime
      is: tp
      at: 21:03
      text: {en: "at 21:03, the regime is TP", it: "alle 21:03 il regime è TP"}
    - tag: station.regime
      is: sp
      text: {en: "at the end, the regime is SP", it: "al termine il regime è SP"}
