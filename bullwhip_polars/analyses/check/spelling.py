"""A finding's message, with keywords written as its reader would type them."""

from typing import NamedTuple

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.analyses.check.wording import WORDING


class Message(NamedTuple):
    subject: str
    figures: str
    advice: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.figures} {self.advice}"


class Spelling:
    """For Python, SQL and Spark. The command line has its own."""

    def keyword(self, name: str) -> str:
        return f"`{name}`"

    def setting(self, name: str, value: object) -> str:
        """What follows the verb "set"."""
        return self.keyword(name) + ("" if value is True else f" to '{value}'")

    def negation(self, flows: tuple[str, ...]) -> str:
        return f"Multiply {' and '.join(flows)} by -1 first"

    def message(self, finding: Finding) -> str:
        return str(self.parts(finding))

    def parts(self, finding: Finding) -> Message:
        flows = finding.facts.get("flows", ())
        fields = {
            **finding.facts,
            "example": finding.example,
            "flows": " and ".join(flows),
            "negate": self.negation(flows),
            "fix": " and ".join(self.setting(*each) for each in finding.fix.items()),
        }
        # Keywords are written out before the fields go in, so a user's text stays as it is.
        _, subject, detail, advice = (
            self._spelt(text).format(**fields) for text in WORDING[finding.code, finding.variant]
        )
        more = ["..."] * (finding.facts.get("series", 0) > len(finding.series))
        keys = f" ({', '.join([*finding.series, *more])})" if finding.series else ""
        figures = f"{finding.count}{keys}. This touches {in_words(finding.size)}. {detail}"
        return Message(subject, figures.rstrip(), advice)

    def _spelt(self, text: str) -> str:
        pieces = text.split("`")
        for at in range(1, len(pieces), 2):
            name, _, value = pieces[at].partition("=")
            pieces[at] = self.setting(name, value) if value else self.keyword(name)
        return "".join(pieces)


def in_words(size: Size) -> str:
    """Such as "4.2% of the periods". It never rounds to all or to nothing."""
    percent = 100 * size.share
    if percent < 0.001:
        number = "under 0.001"
    elif 99 < percent < 100:
        number = "over 99"
    else:
        number = f"{percent:.2g}" if percent < 99 else f"{percent:.0f}"
    return f"{number}% of {'the ' * (size.of in ('rows', 'periods'))}{size.of}"
