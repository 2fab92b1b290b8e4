"""Recognises passwords, tokens and keys, and masks them."""

import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

MASK = "***"

_NAME = (
    r"(?:pass(?:word|wd|phrase)|secret|token|credentials?|authorization"
    r"|(?:api|access|secret|private|licen[cs]e|account)[_-]?(?:key|id)(?:[_-]?id)?)"
)
_IS_NAME = re.compile(rf"(?i)(?:{_NAME}|[._]pwd|[._]pass|[._]auth)$")
_FILE = re.compile(
    r"(?i)\..*|.*\.(?:env|pem|key|p12|pfx|lic)|id_(?:rsa|ed25519|ecdsa).*"
    r"|(?:.*[\W_])?(?:secret|credential|password|token)s?(?:[\W_].*)?(?<!\.py)"
)
# The first group of each is the credential. A reference such as ${oc.env:X} or {x} is none.
_ANYWHERE = [
    re.compile(r"://[^\s/:@'\"]*:(?![${%])([^\s'\"]+)@"),
    re.compile(r"://(?![${%])([^\s/:@'\"]+)@"),
    re.compile(rf"(?i)[?&;](?:[\w-]*(?:{_NAME}|signature)|key|sig|pwd)=(?![${{%])([^\s&;'\"]+)"),
    re.compile(r"\b(?:Bearer|Basic) ((?=[A-Za-z]*[\d=._-])[\w.~+/=-]{12,})"),
    re.compile(r"\b((?:gh[pousr]_|hf_|dapi)[A-Za-z0-9]{30,}|AKIA[A-Z0-9]{16})"),
    re.compile(r"\b((?:github_pat_|glpat-|sk-|xox[abp]-)(?=[\w-]*\d)[\w-]{20,})"),
    re.compile(r"(?s)-BEGIN [A-Z ]*PRIVATE KEY-+(.+?)-+END"),
]
# In code, a token that is a short word is a parser's.
_LITERAL = re.compile(
    rf"(?i){_NAME}(?!(?<=token)\W+[a-z_]{{1,15}}['\"])"
    rf"['\"\]]*(?: *: *[\w |]+)? *[:=] *[bru]?['\"](?![${{])([^\s'\"]{{6,}})['\"]"
)
_SETTING = re.compile(
    rf"(?i){_NAME}['\"]?[ \t]*[:=][ \t]*(?!['\"]?\$\{{|null\b|true\b|false\b|[|>])"
    r"('[^'\n]+'|\"[^\"\n]+\"|[^\s,'\"}]+)"
)
_SHORTEST = 6  # a shorter one is masked only where it stands under its name


def is_credential_file(name: str) -> bool:
    """Hidden files, and those named like a key or a licence."""
    return _FILE.fullmatch(PurePath(name).name) is not None


def hints_at_credential(option: str) -> bool:
    """Whether a file that an option of this name points to may be one."""
    return re.search(rf"(?i){_NAME}|licen[cs]e|key_?(?:file|path)", option) is not None


class Credentials:
    """Learns credentials where a name gives them away, to mask them where none does, as in logs."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._known = {
            value
            for name, value in environment.items()
            if _IS_NAME.search(name) and len(value) >= 8 and not _is_word(value)
        }

    def in_values(self, value: Any, name: str = "") -> Any:
        """A JSON or YAML value with its credentials masked."""
        if isinstance(value, dict):
            return {key: self.in_values(item, f"{name}.{key}") for key, item in value.items()}
        if isinstance(value, list):
            # Among a program's words, a value stands under the flag before it.
            flags = (v if isinstance(v, str) and v.startswith("-") else name for v in value)
            return [*map(self.in_values, value, [name, *flags])]
        if _IS_NAME.search(name) and _may_be_secret(value):
            return self._learn(str(value))
        if not isinstance(value, str):
            return value
        if name.endswith(".command"):
            return self._in_command(value)
        # In a single value, a password may hold even quotes and spaces.
        return self.in_text(self._masked(re.compile(r"^\S+://[^/:@]*:(.+)@"), value))

    def in_text(self, text: str) -> str:
        """A config file or a message with its credentials masked."""
        return _without(self._masked(_SETTING, self._without_shapes(text)), self._known)

    def in_log(self, text: str) -> str:
        """A plain word, as in "unexpected token: solver", is masked there and in no other file."""
        known = set(self._known)
        masked = self.in_text(text)
        self._known -= {secret for secret in self._known - known if _is_word(secret)}
        return masked

    def in_source(self, text: str) -> str:
        """Python source with its credentials masked. Only string literals are judged by name."""
        text = self._masked(_LITERAL, self._without_shapes(text))
        return _without(text, (secret for secret in self._known if not _is_word(secret)))

    def _in_command(self, command: str) -> str:
        with suppress(ValueError):
            pairs = [word.partition("=") for word in shlex.split(command)]
            masked = [
                (self.in_text(key), equals, self.in_values(value, key))
                for key, equals, value in pairs
            ]
            return command if masked == pairs else shlex.join(map("".join, masked))
        return self.in_text(command)

    def _without_shapes(self, text: str) -> str:
        for pattern in _ANYWHERE:
            text = self._masked(pattern, text)
        return text

    def _masked(self, pattern: re.Pattern[str], text: str) -> str:
        def mask(found: re.Match[str]) -> str:
            secret = found[1].strip("'\"")
            start = found.start(1) + found[1].index(secret)
            before, after = text[found.start() : start], text[start + len(secret) : found.end()]
            return before + self._learn(secret) + after

        return pattern.sub(mask, text)

    def _learn(self, secret: str) -> str:
        if len(secret) >= _SHORTEST:
            self._known.add(secret)
        return MASK


def _without(text: str, secrets: Iterable[str]) -> str:
    for secret in sorted(secrets, key=len, reverse=True):
        text = text.replace(secret, MASK)
    return text


def _is_word(secret: str) -> bool:
    """Such a password, as `postgres`, may well be a name in the code too."""
    return secret.isalpha() and len(secret) < 12


def _may_be_secret(value: Any) -> bool:
    """A small number is an option that happens to have such a name."""
    if isinstance(value, str):
        return value not in ("", "null") and not value.startswith("${")
    return type(value) is int and value >= 1000
