"""Draws a station from its track graph alone.

graph     turns the stretches so that every edge runs from left to right
compounds makes one node of each slip and three-way point
levelling chooses the edges that run level through each junction
lanes     joins the edges that are drawn as one straight track, and orders things roughly
stacking  puts the lanes above one another, with as few crossings as it can
spacing   finds how far along its lane everything stands, so that nothing overlaps
slopes    lays flatter the diagonals that would otherwise have a kink
tidying   lines up ends and signals, and evens out sections, where there is room
strokes   cuts the track into the pieces that light
flyovers  breaks it where it passes under another track
layout    runs all these, and svg writes the result out
"""
