format: 1
title: {en: "SO5: working a point on the spot", it: "SO5: manovra elettrica sul posto"}
briefing:
  en: |
    You are the signaller at Ponte. Train 9411 must cross over to line nord_2, and crossover 01 has just lost its detection.
    Put its lever to reverse and give MD. Then click point 01, and work the local device as its agent would: key, handle, and key back to Tch. Remove MD.
    Set the route, have the indicator looked at, and call the train on. The maintainer needs ten minutes, and 9413 needs the crossover normal.
  it: |
    Sei il DM di Ponte. Il treno 9411 deve passare sulla linea nord_2, e la comunicazione 01 ha appena perso il controllo.
    Disponi la leva su rovescio e dai MD. Poi clicca il deviatoio 01, e aziona il dispositivo locale come farebbe l'agente: chiave, maniglia, e chiave di nuovo nel Tch. Togli MD.
    Comanda l'itinerario, fai accertare il segnale indicatore, e accendi il segnale di chiamata. Al manutentore servono dieci minuti, e il 9413 richiede la comunicazione normale.
station: ../ponte.yaml
start: 14:00
end: 14:22
repair_s: 10 min
timetable:
  9411: {from: sud_1, starts: 14:04, to: nord_2, due: 14:10, speed_kmh: 140}
  9413: {from: sud_1, starts: 14:16, to: nord_1, due: 14:19, speed_kmh: 140}
events:
  - {at: 14:00, one_of: [fault detection 01, fault detection 02]}
goals:
  refusals: 4
  sealed_keys: 1
  written_orders: 0
