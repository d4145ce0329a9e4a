"""Primality tests, RSA keys and DH groups with a proven error bound."""

import typing as _typing

from . import _floor as _floor  # it reads its variable now, and never again
from . import _forks
from . import _required as _required  # and so does this

__version__ = "0.4.0"

if _typing.TYPE_CHECKING:
    from . import hazmat as hazmat
    from . import hookspecs as hookspecs
    from ._audit.files import audit as audit
    from ._audit.files import audit_group as audit_group
    from ._audit.files import audit_key as audit_key
    from ._audit.report import Finding as Finding
    from ._audit.report import Report as Report
    from ._audit.rsa import load_rsa_key as load_rsa_key
    from ._compare import Comparison as Comparison
    from ._compare import Measurement as Measurement
    from ._compare import compare as compare
    from ._contract import Provider as Provider
    from ._contract import Verdict as Verdict
    from ._contract import Witness as Witness
    from ._errors import ArgumentError as ArgumentError
    from ._errors import ArgumentTypeError as ArgumentTypeError
    from ._errors import DisagreementError as DisagreementError
    from ._errors import EngineError as EngineError
    from ._errors import EngineFallbackWarning as EngineFallbackWarning
    from ._errors import InputError as InputError
    from ._errors import PassphraseError as PassphraseError
    from ._errors import PluginError as PluginError
    from ._errors import PluginWarning as PluginWarning
    from ._errors import QFTError as QFTError
    from ._errors import RandomnessError as RandomnessError
    from ._errors import SmallSizeWarning as SmallSizeWarning
    from ._errors import TimeLimitError as TimeLimitError
    from ._events import ComparedEvent as ComparedEvent
    from ._events import GeneratedEvent as GeneratedEvent
    from ._events import ProgressEvent as ProgressEvent
    from ._events import VerdictEvent as VerdictEvent
    from ._generate.dh import generate_dh_parameters as generate_dh_parameters
    from ._generate.primes import generate_prime as generate_prime
    from ._generate.rsa import generate_rsa_key as generate_rsa_key
    from ._generate.seeded import derive_rsa_key as derive_rsa_key
    from ._groups import DHParameters as DHParameters
    from ._groups import standard_group as standard_group
    from ._host import register_with as register_with
    from ._judge.plugins import plugin_manager as plugin_manager
    from ._judge.primality import check as check
    from ._judge.primality import is_prime as is_prime
    from ._judge.primality import rounds_for as rounds_for
    from ._search.among import is_safe_prime as is_safe_prime
    from ._search.among import primes_among as primes_among
else:
    # A name is imported at its first use, so that a primality test does not load cryptography.
    _NAMES = {
        "_audit.files": "audit audit_group audit_key",
        "_audit.report": "Finding Report",
        "_audit.rsa": "load_rsa_key",
        "_compare": "Comparison Measurement compare",
        "_contract": "Provider Verdict Witness",
        "_errors": "ArgumentError ArgumentTypeError DisagreementError EngineError"
        " EngineFallbackWarning InputError PassphraseError PluginError PluginWarning QFTError"
        " RandomnessError SmallSizeWarning TimeLimitError",
        "_events": "ComparedEvent GeneratedEvent ProgressEvent VerdictEvent",
        "_generate.dh": "generate_dh_parameters",
        "_generate.primes": "generate_prime",
        "_generate.rsa": "generate_rsa_key",
        "_generate.seeded": "derive_rsa_key",
        "_groups": "DHParameters standard_group",
        "_host": "register_with",
        "_judge.plugins": "plugin_manager",
        "_judge.primality": "check is_prime rounds_for",
        "_search.among": "is_safe_prime primes_among",
        "hazmat": "hazmat",
        "hookspecs": "hookspecs",
    }
    _HOMES = {}
    for _home, _names in _NAMES.items():
        _HOMES.update(dict.fromkeys(_names.split(), _home))
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _forks.late_import(f"qft_plugin.{_HOMES[name]}")
        is_a_module = name == _HOMES[name]
        value = module if is_a_module else getattr(module, name)
        globals()[name] = value
        return value

    def __dir__():
        return __all__
