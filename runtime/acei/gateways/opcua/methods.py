"""The Call service. Every call is told who makes it, which asyncua's callbacks are not."""

from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.ua import ObjectIds, StatusCodes, VariantType

from acei.files.problems import quote
from acei.gateways.access import LONGEST_COMMAND, permits
from acei.gateways.hub import Hub
from acei.gateways.opcua import limits
from acei.gateways.opcua.conditions import ALARM_PREFIX, is_current_event
from acei.gateways.opcua.monitored_items import EventItem
from acei.gateways.opcua.nodes import Node, Reference, id_of, variant
from acei.gateways.opcua.publisher import Publisher
from acei.gateways.opcua.refusals import log_refusal
from acei.gateways.opcua.signatures import DUTIES, SIGNATURES, WHY, Signature
from acei.gateways.opcua.subscriptions import Subscriptions
from acei.gateways.site import Site
from acei.gateways.users import User
from acei.interlocking.commands import CommandError
from acei.interlocking.definition import UnknownTagError

_REFRESH_INPUTS = {
    ObjectIds.ConditionType_ConditionRefresh: (VariantType.UInt32,),
    ObjectIds.ConditionType_ConditionRefresh2: (VariantType.UInt32, VariantType.UInt32),
}


@dataclass(frozen=True, slots=True)
class Caller:
    name: str  # the client's address
    person: User | None  # only ever set on an encrypted channel with a trusted certificate
    subscriptions: Subscriptions
    expires_s: float  # when it gives up on this call


class _WrongArgumentsError(Exception):
    def __init__(self, codes: list[int]) -> None:
        self.codes = codes


class Methods:
    def __init__(self, hub: Hub, publisher: Publisher, site: Site, commands: bool) -> None:
        self._hub, self._publisher, self._site = hub, publisher, site
        self._takes_commands = commands

    async def call(self, caller: Caller, request: ua.CallMethodRequest) -> ua.CallMethodResult:
        given = request.InputArguments or []
        try:
            outputs = await self._dispatch(caller, request, given)
        except ua.UaStatusCodeError as error:
            return ua.CallMethodResult(ua.StatusCode(error.code))
        except _WrongArgumentsError as error:
            results = [ua.StatusCode(code) for code in error.codes]
            return ua.CallMethodResult(ua.StatusCode(StatusCodes.BadInvalidArgument), results)
        return ua.CallMethodResult(OutputArguments=outputs)

    async def _dispatch(
        self, caller: Caller, request: ua.CallMethodRequest, given: list[ua.Variant]
    ) -> list[ua.Variant]:
        owner, method = self._publisher.space.node(id_of(request.ObjectId)), id_of(request.MethodId)
        if owner is None:
            raise limits.refusal(StatusCodes.BadNodeIdUnknown)
        if isinstance(method, int) and method in _REFRESH_INPUTS:
            self._refresh(caller, *_arguments(given, _REFRESH_INPUTS[method]))
            return []
        has_method = Reference(ObjectIds.HasComponent, method) in owner.references
        if not has_method or owner.node_class != ua.NodeClass.Object:
            raise limits.refusal(StatusCodes.BadMethodInvalid)
        if method == ObjectIds.AcknowledgeableConditionType_Acknowledge:
            kinds = (VariantType.ByteString, VariantType.LocalizedText)
            event_id, comment = _arguments(given, kinds)
            await self._acknowledge(caller, owner, event_id or b"", comment and comment.Text)
            return []
        if not isinstance(method, str):
            raise limits.refusal(StatusCodes.BadNotSupported)
        signature = SIGNATURES[method]
        texts = [
            text or "" for text in _arguments(given, (VariantType.String,) * len(signature.inputs))
        ]
        values = await self._own_method(caller, owner, signature, texts)
        pairs = zip(values, signature.outputs, strict=True)
        return [variant(value, output.data_type) for value, output in pairs]

    async def _own_method(
        self, caller: Caller, owner: Node, signature: Signature, texts: list[str]
    ) -> tuple[Any, ...]:
        if signature is WHY:
            return (await self._why(texts[0][:LONGEST_COMMAND]),)
        if signature is DUTIES:
            return self._duties(texts[0][:LONGEST_COMMAND])
        given = {each.name: text for each, text in zip(signature.inputs, texts, strict=True)}
        words = (signature.verb, str(owner.id).partition(".")[2], given.get("Setting", ""))
        text = given.get("Command", " ".join(filter(None, words)))
        user = self._commander(caller, text)
        answer = await self._site.access.command(
            self._hub, user, text, given.get("Reason"), caller.expires_s
        )
        return answer.accepted, list(answer.reasons)

    def _commander(self, caller: Caller, text: str) -> User:
        user = caller.person
        if not self._takes_commands:
            cause = "the site file does not say 'commands: true'"
        elif withdrawn := self._site.withdrawn("opcua.commands: true"):
            cause = withdrawn
        elif user is None:
            cause = "commands need a named user on an encrypted channel"
        elif not permits(user.role, text):
            cause = f"{quote(user.name)} is a {user.role}, who may not give it"
        else:
            return user
        log_refusal(caller.name, f"{quote(text)} refused: {cause}")
        raise limits.refusal(StatusCodes.BadUserAccessDenied)

    async def _why(self, tag: str) -> list[str]:
        try:
            return list((await self._hub.why(tag)).lines())
        except UnknownTagError:
            raise _WrongArgumentsError([StatusCodes.BadNoMatch]) from None
        except ConnectionError:
            raise limits.refusal(StatusCodes.BadOutOfService) from None

    def _duties(self, text: str) -> tuple[bool, list[str]]:
        try:
            command = self._hub.interlocking.command(text)
        except CommandError:
            raise _WrongArgumentsError([StatusCodes.BadNoMatch]) from None
        return command.sealed, [f"{duty.rule}: {duty.text_en}" for duty in command.duties]

    async def _acknowledge(
        self, caller: Caller, condition: Node, event_id: bytes, comment: str | None
    ) -> None:
        alarm = self._hub.alarms[str(condition.id).removeprefix(ALARM_PREFIX)]
        text = f"ack {alarm.spec.id}"
        user = self._commander(caller, text)
        if not is_current_event(alarm, event_id):
            raise limits.refusal(StatusCodes.BadEventIdUnknown)
        if alarm.acknowledged:
            raise limits.refusal(StatusCodes.BadConditionBranchAlreadyAcked)
        answer = await self._site.access.command(self._hub, user, text, comment, caller.expires_s)
        if not answer.accepted:
            log_refusal(caller.name, f"{quote(text)} refused: {'; '.join(answer.reasons)}")
            raise limits.refusal(StatusCodes.BadRequestNotAllowed)

    def _refresh(self, caller: Caller, subscription_id: int, item_id: int | None = None) -> None:
        items = caller.subscriptions.find(subscription_id).items.by_id
        if item_id is not None and not isinstance(items.get(item_id), EventItem):
            raise limits.refusal(StatusCodes.BadMonitoredItemIdInvalid)
        retained = self._publisher.conditions.retained()
        for item in items.values() if item_id is None else [items[item_id]]:
            if isinstance(item, EventItem):
                item.refresh(retained)


def _arguments(given: list[ua.Variant], kinds: tuple[VariantType, ...]) -> list[Any]:
    if len(given) < len(kinds):
        raise limits.refusal(StatusCodes.BadArgumentsMissing)
    if len(given) > len(kinds):
        raise limits.refusal(StatusCodes.BadTooManyArguments)
    codes = [
        StatusCodes.Good if _fits(value, kind) else StatusCodes.BadTypeMismatch
        for value, kind in zip(given, kinds, strict=True)
    ]
    if any(codes):
        raise _WrongArgumentsError(codes)
    return [value.Value for value in given]


def _fits(value: ua.Variant, kind: VariantType) -> bool:
    if kind == VariantType.UInt32:
        return type(value.Value) is int  # clients often send a subscription's id as any integer
    return not value.is_array and value.VariantType in (kind, VariantType.Null)
