"""Point from an error to the user's own line."""

import traceback
from pathlib import Path

from ioh_env._usercode.origin import is_users


def users_line(error: BaseException) -> str:
    """The last line of the user's own code on the way to the error, if there is one."""
    if error.__cause__ is not None and (place := _last_place(error.__cause__)):
        return place  # such as a problem's, under the agent that called it
    return _last_place(error)


def _last_place(error: BaseException) -> str:
    places = [
        f"{Path(frame.f_code.co_filename).name}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if is_users(frame.f_globals.get("__name__"))
    ]
    return places[-1] if places else ""


def one_line(error: BaseException) -> str:
    place = users_line(error)
    return f"{type(error).__name__}: {error}" + (f" ({place})" if place else "")
