"""The works that results cite, each with only the details that were checked."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Formatter

from spinelgrid.base.documents import own_yaml

_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0308": '"'}


@dataclass(frozen=True)
class Work:
    key: str
    authors: tuple[str, ...]  # "Surname, Initials", or the surname alone
    year: str
    checked: str
    title: str = ""
    journal: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""

    @property
    def short(self) -> str:
        names = [author.partition(",")[0] for author in self.authors]
        return f"{' & '.join(names) if len(names) < 3 else names[0] + ' et al.'} ({self.year})"

    @property
    def missing(self) -> list[str]:
        """What a journal would ask for, and was not checked."""
        lacks = {
            "initials": not all("," in author for author in self.authors),
            **{part: not getattr(self, part) for part in ("title", "journal", "volume", "pages")},
            "last page": self.pages.isdigit(),
        }
        return [part for part, lacking in lacks.items() if lacking]

    @property
    def warning(self) -> str:
        return f"incomplete: add the {', '.join(self.missing)}" if self.missing else ""

    def reference(self) -> str:
        """A line of a list of references."""
        authors = " & ".join(filter(None, [", ".join(self.authors[:-1]), self.authors[-1]]))
        issue = f"{self.journal} {self.volume}".strip()
        place = ", ".join(filter(None, [issue, self.pages.replace("-", "–")]))
        parts = [f"{part}." for part in (f"{authors} ({self.year})", self.title, place) if part]
        extras = [self.doi and f"https://doi.org/{self.doi}", self.warning and f"[{self.warning}]"]
        return " ".join(filter(None, parts + extras))

    def bibtex(self) -> str:
        fields = {
            "author": tex(" and ".join(self.authors)),
            "year": self.year,
            "title": self.title
            and f"{{{tex(self.title)}}}",  # the braces keep the case of formulas
            "journal": tex(self.journal),
            "volume": self.volume,
            "pages": self.pages.replace("-", "--"),
            "doi": self.doi,
        }
        comment = f"% {self.key} is {self.warning}\n" if self.warning else ""
        return comment + bibtex_entry("article", self.key, fields)


def bibtex_entry(kind: str, key: str, fields: dict[str, str]) -> str:
    lines = [f"  {name} = {{{value}}}" for name, value in fields.items() if value]
    return f"@{kind}{{{key},\n" + ",\n".join(lines) + "\n}"


def tex(text: str) -> str:
    """Our own text in the ASCII that classic BibTeX sorts and prints rightly."""
    text = unicodedata.normalize("NFD", re.sub(r"[&%#_$]", r"\\\g<0>", text))
    return re.sub(f"(.)([{''.join(_ACCENTS)}])", lambda m: f"{{\\{_ACCENTS[m[2]]}{m[1]}}}", text)


@cache
def works() -> dict[str, Work]:
    found = {}
    for key, node in own_yaml(Path(__file__).with_suffix(".yaml")).mapping().items():
        fields = node.mapping()
        authors = tuple(author.text() for author in fields.pop("authors").items())
        found[key] = Work(key, authors, **{name: value.text() for name, value in fields.items()})
    return found


def short(key: str) -> str:
    """The work as running text names it, such as "Ballhaus et al. (1991)"."""
    return works()[key].short


def keys_in(template: str) -> list[str]:
    """Those that our own text has in braces."""
    return [key for _, key, _, _ in Formatter().parse(template) if key]


class Cited:
    """Names works in running text, and keeps them for its list of references."""

    def __init__(self) -> None:
        self._keys: set[str] = set()

    def __getitem__(self, key: str) -> str:
        self._keys.add(key)
        return short(key)

    def within(self, template: str) -> str:
        """Our own text, with keys in braces."""
        return template.format_map(self)

    @property
    def works(self) -> list[Work]:
        return [works()[key] for key in sorted(self._keys)]
