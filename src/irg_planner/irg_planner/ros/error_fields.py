"""A `Fault` in the error fields of a result, a response or a report."""

import math
from typing import Any

from irg_msgs.msg import Blockage as BlockageMessage
from irg_msgs.msg import ErrorCode

from irg_planner.io.ros_messages import keep_out_from_messages, nanoseconds
from irg_planner.ros.conversions import keep_out_messages, stamp_message
from irg_planner.ros.faults import Blockage, Fault

_CODE_NAMES = {getattr(ErrorCode, name): name for name in dir(ErrorCode) if name.isupper()}
_LARGEST_TIME = 2**31 - 1


def fill_error(message: Any, fault: Fault | None) -> Any:
    if fault is not None:
        message.error_code, message.error_message = getattr(ErrorCode, fault.code), str(fault)
        if hasattr(message, "targets_at_fault"):
            message.targets_at_fault = list(fault.targets)
        if hasattr(message, "collisions"):
            message.collisions = keep_out_messages(fault.collisions)
        if hasattr(message, "blockages"):
            message.blockages = list(map(_blockage_message, fault.blockages))
    return message


def fault_in(message: Any) -> Fault | None:
    """The reverse of `fill_error`."""
    if message.error_code == ErrorCode.NONE:
        return None
    code = _CODE_NAMES.get(message.error_code, "INTERNAL_ERROR")
    collisions = keep_out_from_messages(getattr(message, "collisions", ()))
    targets = getattr(message, "targets_at_fault", ())
    blockages = map(_blockage_from_message, getattr(message, "blockages", ()))
    return Fault(code, message.error_message, targets, collisions, blockages)


def _blockage_message(blockage: Blockage) -> BlockageMessage:
    begins, ends = (
        stamp_message(round(min(max(time, 0), _LARGEST_TIME) * 1e6) * 1000) for time in blockage[1:]
    )
    return BlockageMessage(target_id=blockage.target, begins=begins, ends=ends)


def _blockage_from_message(message: BlockageMessage) -> Blockage:
    begins, ends = nanoseconds(message.begins) / 1e9, nanoseconds(message.ends) / 1e9
    return Blockage(
        message.target_id, begins or -math.inf, ends if ends < _LARGEST_TIME else math.inf
    )
