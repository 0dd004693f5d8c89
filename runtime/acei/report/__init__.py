"""The one page about a station that goes out for review, and is printed.

verdict   what the proof says, from a built file or from proving now
wiring    the field tags, and where each is wired
lighting  what a route lights on the diagram
page      puts these together as HTML, with report.css and report.js inside
"""
