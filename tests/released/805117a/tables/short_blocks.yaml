format: 1
name: test
layout:
  - west a S1> b S2> c S3> 01.toe
  - 01.normal d S4> e east
  - 01.reverse f S5> g branch
lines: {west: {}, east: {}, branch: {}}
points: {01: {section: p, speed_kmh: 60}}
sections: {c: {length_m: 20}, p: {length_m: 20}, d: {length_m: 400}, f: {length_m: 400}}
