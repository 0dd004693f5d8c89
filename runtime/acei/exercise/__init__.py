"""Training exercises: a timetable and faults on a simulated station, and the debrief afterwards."""
