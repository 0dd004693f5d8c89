"""The exercise file's keys. `loader` checks what they refer to."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from acei.exercise.clock_times import seconds_of
from acei.files.document import FileModel
from acei.language.translation import Language

FORMAT = 1
_LONGEST_TEXT = 4000
_MOST_ENTRIES = 200


def _a_time(text: str) -> str:
    seconds_of(text)
    return text


Time = Annotated[str, AfterValidator(_a_time)]


class Words(FileModel):
    """The author's own text: plain, or one for each language."""

    model_config = ConfigDict(json_schema_extra={"type": ["object", "string"]})

    en: str = Field("", max_length=_LONGEST_TEXT)
    it: str = Field("", max_length=_LONGEST_TEXT)

    @model_validator(mode="before")
    @classmethod
    def _plain_text_serves_both(cls, data: Any) -> Any:
        return {"en": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _has_text(self) -> Self:
        if not (self.en.strip() or self.it.strip()):
            raise ValueError("it is empty")
        return self

    def text_in(self, language: Language) -> str:
        return ((self.it or self.en) if language == "it" else (self.en or self.it)).strip()


class TrainEntry(FileModel):
    origin: str = Field(alias="from", description="A line, or the signal at which it stands")
    starts: Time = Field(description="When it is announced, or may move off")
    stop: list[str] = Field([], description="The section where it calls, then any that will do")
    departs: Time | None = Field(None, description="When it may leave its stop")
    to: str = Field(description="The line that it leaves by, or the section where it ends")
    due: Time = Field(description="When it should be there")
    kind: Literal["train", "shunt"] = "train"
    length_m: int | None = Field(None, ge=5, le=3000)
    speed_kmh: int | None = Field(None, ge=1, le=300)


class EventEntry(FileModel):
    at: Time | None = Field(None, description="When it happens")
    between: list[Time] = Field([], description="Two times, to happen at random between them")
    do: str | None = Field(None, description="A plant action")
    one_of: list[str] = Field([], description="Plant actions, of which one is drawn")
    dco: str | None = Field(None, description="A command that the DCO gives")
    neighbour: str | None = Field(None, description="A command that the neighbour gives")
    say: Words | None = Field(None, description="A message for the trainee")


class StateEntry(FileModel):
    tag: str
    value: str = Field(alias="is")
    at: Time | None = Field(None, description="By default, the end")
    text: Words | None = Field(None, description="How the goal is put to the trainee")


class Goals(FileModel):
    delay_s: float = Field(120, ge=0, le=43_200, description="The most that a train may be late")
    refusals: int | None = Field(None, ge=0, description="The most commands that may be refused")
    sealed_keys: int | None = Field(None, ge=0, description="The most uses of sealed keys")
    written_orders: int | None = Field(None, ge=0, description="The most orders to pass a signal")
    states: list[StateEntry] = Field([], max_length=_MOST_ENTRIES)


class ExerciseFile(FileModel):
    format: int = Field(description=f"The file's format: {FORMAT}")
    title: Words
    briefing: Words | None = None
    station: str = Field(description="A station file, a built one, or an example's name")
    start: Time
    end: Time
    walk_s: float = Field(60, ge=0, le=3600, description="For the agent to get to the spot")
    repair_s: float = Field(600, ge=0, le=86_400, description="For the maintainer to mend a fault")
    setup: list[str] = Field(
        [], max_length=_MOST_ENTRIES, description="Commands and plant actions before the start"
    )
    timetable: dict[str, TrainEntry] = Field({}, max_length=_MOST_ENTRIES)
    events: list[EventEntry] = Field([], max_length=_MOST_ENTRIES)
    goals: Goals = Goals()
