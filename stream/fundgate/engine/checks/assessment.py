"""Collects the findings on an order or a basket, and how much of it would pass."""

from msgspec import Struct, field

from fundgate.engine.state.fund import Fund
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.wording import WORDINGS, Wording
from fundgate.events.outputs import Finding, Level, Verdict
from fundgate.events.trading import Leg, Order
from fundgate.limits.language.model import Limit
from fundgate.limits.language.subject import Missing


def wording_for(fund: Fund | None) -> Wording:
    return WORDINGS["en" if fund is None else fund.terms.language]


class Assessment(Struct, gc=False):
    """`fit` is the largest remainder that would not be blocked, or None while nothing bounds it."""

    findings: list[Finding] = field(default_factory=list)
    blocked: bool = False
    fit: int | None = None
    # For the caps that add up: what is taken, with this basket's earlier legs.
    totals: dict[object, int] | None = None

    @property
    def verdict(self) -> Verdict:
        return "block" if self.blocked else "warn" if self.findings else "allow"

    def bound(self, fit: int) -> None:
        if self.fit is None or fit < self.fit:
            self.fit = fit if fit > 0 else 0

    def add(self, finding: Finding) -> None:
        self.findings.append(finding)
        if finding.level == "block":
            self.blocked = True

    def add_rule(
        self,
        rule: Limit | str,
        level: Level,
        message: str,
        request: Order | Leg | None = None,
    ) -> None:
        finding = Finding(
            limit=rule if isinstance(rule, str) else rule.id, level=level, message=message
        )
        if isinstance(rule, Limit):
            finding.set, finding.clause = rule.set, rule.clause
        if request is not None:
            finding.group, finding.fund = request.instrument, request.fund
            finding.order = request.id if isinstance(request, Leg) else None
        self.add(finding)

    def refuse(self, rule: str, message: str, request: Order | Leg | None = None) -> None:
        """Block whatever the quantity."""
        self.add_rule(rule, "block", message, request)
        self.fit = 0

    def lacks(self, missing: Missing, limit: Limit, ticket: Ticket) -> None:
        message = wording_for(ticket.fund).missing(missing, limit.id, ticket.listing.code)
        self.refuse("data", message, ticket.request)

    def listed(self) -> tuple[Finding, ...]:
        """Blocks first. Where sets share a limit's id, only the first of its worst findings."""
        unique: dict[object, Finding] = {}
        for finding in sorted(self.findings, key=lambda finding: finding.level != "block"):
            about = finding.message if finding.limit == "data" else finding.group
            unique.setdefault((finding.limit, about, finding.fund, finding.order), finding)
        return tuple(unique.values())
