"""The Defender, Office and Windows policies that would stop the add-in. They are only read."""

from __future__ import annotations

from collections.abc import Iterator

from xladdin.excel import registry
from xladdin.excel.xlam import FILE_NAME

_DEFENDER = (r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender", r"HKLM\SOFTWARE\Microsoft\Windows Defender")
_OFFICE = (
    r"HKCU\Software\Policies\Microsoft\Cloud\Office\16.0",
    r"HKCU\Software\Policies\Microsoft\Office\16.0",
    r"HKLM\Software\Policies\Microsoft\Office\16.0",
    r"HKCU\Software\Microsoft\Office\16.0",
)
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
# A rule that only warns still blocks until the user lifts it.
_BLOCK, _WARN = "1", "6"
_SIGNED_ONLY, _NO_MACROS = "3", "4"
_ALWAYS_OFF = "0"
_REMEDY = "Ask IT for an exception. Meanwhile Send To needs no macro: propcredit install shortcut"


def policy_faults() -> Iterator[str]:
    for rule, name in _RULES.items():
        if _defender_mode(rule) in (_BLOCK, _WARN):
            yield f'Defender\'s rule "{name}" ({rule}) is on, which stops the add-in. {_REMEDY}'
    if _office("Common", "vbaoff") == "1":
        yield f"VBA is turned off for Office (VbaOff). {_REMEDY}"
    if _office(r"Excel\Security", "disablealladdins") == "1":
        yield f"Excel is set to load no add-ins (DisableAllAddins). {_REMEDY}"
    if _office(r"Excel\Security", "requireaddinsig") == "1":
        yield f"Excel is set to load only signed add-ins (RequireAddinSig), and this one is not signed. {_REMEDY}"
    listed = _office(r"Excel\Resiliency\AddinList", FILE_NAME)
    if listed == _ALWAYS_OFF:
        yield f"The list of managed add-ins turns {FILE_NAME} off (Resiliency\\AddinList). {_REMEDY}"
    elif not listed and _office(r"Excel\Resiliency", "restricttolist") == "1":
        yield f"Excel blocks all unmanaged add-ins (RestrictToList), and {FILE_NAME} is not on its list. {_REMEDY}"
    # Excel's start-up folder is a trusted location, where the rule for macros does not apply.
    trusts_none = _office(r"Excel\Security\Trusted Locations", "alllocationsdisabled") == "1"
    trusts_only_listed = _office(r"Common\Security\Trusted Locations", "allow user locations") == "0"
    if (trusts_none or trusts_only_listed) and _office(r"Excel\Security", "vbawarnings") in (_SIGNED_ONLY, _NO_MACROS):
        yield f"Excel runs no unsigned macro (VBAWarnings), and its start-up folder is not trusted. {_REMEDY}"
    if str(registry.values(r"HKCU\Software\Policies\Microsoft\Windows\System").get("disablecmd")) == "1":
        yield f"The command prompt is turned off (DisableCMD), and Excel starts Python through it. {_REMEDY}"


def _defender_mode(rule: str) -> str:
    """As set by Group Policy, by Intune or on this computer, in that order."""
    by_policy, local = (registry.values(rf"{key}\Windows Defender Exploit Guard\ASR\Rules") for key in _DEFENDER)
    listed = str(registry.values(rf"{_DEFENDER[0]}\Policy Manager").get("asrrules", "")).lower()
    by_intune = dict(pair.partition("=")[::2] for pair in listed.split("|"))
    return next((str(modes[rule]) for modes in (by_policy, by_intune, local) if rule in modes), "")


def _office(key: str, name: str) -> str:
    """A policy wins over the user's own choice."""
    settings = (registry.values(rf"{root}\{key}") for root in _OFFICE)
    return next((str(each[name]) for each in settings if name in each), "")
