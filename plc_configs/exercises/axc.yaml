format: 1
title: {en: "Axle counters: TR-cb", it: "Conta-assi: il TR-cb"}
briefing:
  en: |
    You are the signaller at Valico, where every section has axle counters. After a miscount, a section stays occupied behind the train.
    The sealed TR-cb resets it, and resets it just the same with a vehicle standing there. So send the agent to look before each use.
    Train 4405 is booked on track II, but track III will also do.
  it: |
    Sei il DM di Valico, dove ogni c.d.b. è a conta-assi. Dopo un errore di conteggio, un c.d.b. resta occupato dietro al treno.
    Il tasto piombato TR-cb lo ripristina, anche se vi sosta un rotabile. Perciò manda l'agente ad accertare prima di ogni azionamento.
    Il treno 4405 è previsto sul binario II, ma può fermare anche sul III.
station: ../valico.yaml
start: 06:00
end: 06:24
timetable:
  4401: {from: sud, starts: 06:01, to: nord, due: 06:04, length_m: 400}
  4402: {from: nord, starts: 06:08, to: sud, due: 06:11, length_m: 400}
  4405: {from: sud, starts: 06:16, stop: [II, III], departs: 06:20, to: nord, due: 06:22}
events:
  - {at: 06:00, one_of: [fault miscount c01, fault miscount c02]}
  - at: 06:12
    one_of: [fault disturbed II, wagon W7 on II]
    say:
      en: Track II shows occupied. A gang has been working there, and may have left a trolley.
      it: Il binario II risulta occupato. Vi ha lavorato una squadra, che può aver lasciato un carrello.
goals:
  refusals: 3
  sealed_keys: 2
  written_orders: 0
