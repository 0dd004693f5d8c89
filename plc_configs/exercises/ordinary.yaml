format: 1
title: {en: Ordinary working, it: Esercizio normale}
briefing:
  en: |
    You are the signaller at Borgo, a passing place on a single line. To set a route, click its signal and then its destination.
    Train 2041 waits on track II while 2042 runs through on track I. Receive 2041 first, and let it stop.
    Then bring shunter L1 from the yard to the spur, have it change ends, and send it on to track II.
  it: |
    Sei il DM di Borgo, stazione di incrocio su semplice binario. Per formare un itinerario, clicca il segnale di origine e poi il punto finale.
    Il treno 2041 attende sul binario II il transito del 2042 sul binario I. Ricevi prima il 2041, e lascia che si fermi.
    Poi porta la manovra L1 dallo scalo (yard) all'asta (spur), falle invertire la marcia, e istradala sul binario II.
station: ../borgo.yaml
start: 08:00
end: 08:25
setup:
  - lever sc1 open
  - breaker sc1 open
timetable:
  2041: {from: valle, starts: 08:01, stop: II, departs: 08:08, to: monte, due: 08:10}
  2042: {from: monte, starts: 08:05, to: valle, due: 08:08}
  L1: {kind: shunt, from: M1, starts: 08:11, to: II, due: 08:17}
  2043: {from: valle, starts: 08:17, stop: I, departs: 08:21, to: monte, due: 08:23}
goals:
  delay_s: 2 min
  refusals: 3
  sealed_keys: 0
  written_orders: 0
