"""Values that hold for what follows them, such as a target height. The account names one that nothing came to use."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from itcnet.io.tables.ledger import InputLedger


@dataclass
class _Setting:
    value: object
    places: list[tuple[str, int]] = field(default_factory=list)
    """What it was called and its line, each time that it was stated."""
    used: bool = False


class Settings:
    def __init__(self, account: InputLedger) -> None:
        self._account = account
        self._current: dict[Hashable, _Setting] = {}
        account.audit(self._close)

    def state(self, key: Hashable, value: object, what: str, line: int) -> None:
        """From here on, `value` holds for `key`. To repeat it changes nothing, and an empty or zero one is no loss."""
        setting = self._current.get(key)
        if setting is None or setting.value != value:
            if setting:
                self._name_if_idle(setting)
            setting = self._current[key] = _Setting(value)
        if value and not setting.used:
            setting.places.append((what, line))

    def use(self, key: Hashable) -> None:
        if setting := self._current.get(key):
            setting.used = True

    def _name_if_idle(self, setting: _Setting) -> None:
        if setting.used:
            return
        for what, line in setting.places:
            self._account.unused(what, [line] if line else [], matters=False)

    def _close(self) -> None:
        for setting in self._current.values():
            self._name_if_idle(setting)
