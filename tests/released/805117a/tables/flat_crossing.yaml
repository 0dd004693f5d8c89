format: 1
name: test
layout:
  - west a S1> x b east
  - north c S2> x d south
lines: {west: {}, east: {}, north: {}, south: {}}
