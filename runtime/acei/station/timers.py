"""The station file's `timers`: every time that the rules use."""

from typing import Annotated

from pydantic import Field

from acei.files.document import FileModel

Seconds = Annotated[float, Field(ge=0, le=86_400)]
PositiveSeconds = Annotated[float, Field(gt=0, le=86_400)]


class Timers(FileModel):
    startup_hold_s: Seconds = Field(120, description="FS-2: nothing clears or moves after a start")
    approach_release_s: Seconds = Field(120, description="RT-10: from `tl` to release")
    section_clear_s: Seconds = Field(2, description="RT-9, PT-2: a section must show clear")
    standing_release_s: Seconds = Field(60, description="RT-9: the least time for a train to stop")
    crossing_close_s: PositiveSeconds = Field(60, description="RT-12: until a crossing's alarm")
    barriers_s: PositiveSeconds = Field(25, description="RT-12: the barriers take to close")
    blind_shunt_s: PositiveSeconds = Field(
        60, description="RT-8: a shunt signal stays clear where no section can show the move"
    )
    key_window_s: PositiveSeconds = Field(10, description="PT-3: `tb` and `tc` stay valid")
    throw_timeout_s: PositiveSeconds = Field(15, description="PT-5: a throw is cut off")
    call_on_s: PositiveSeconds = Field(180, description="SG-3: the calling-on light stays lit")
    aspect_check_s: Seconds = Field(0.5, description="TP-7: a wrong aspect is tolerated")
    route_alarm_s: PositiveSeconds = Field(300, description="TP-8: a route may wait or stay used")
    local_enable_s: Seconds = Field(300, description="SO5-4: from the key turned to the handle")
    selection_s: PositiveSeconds = Field(30, description="AXC-2: a `tabulate` selection lasts")
    reset_pulse_s: PositiveSeconds = Field(1, description="AXC-3: length of the reset pulse")
    reset_timeout_s: PositiveSeconds = Field(5, description="AXC-3: until a reset has failed")
