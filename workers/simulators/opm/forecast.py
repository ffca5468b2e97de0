"""A WAG schedule as SCHEDULE keywords, in the deck's units."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from workers.schedule import Drawdown, Fluid, Schedule, Slug
from workers.simulators.opm.co2 import Counting
from workers.units import DeckUnits

Change = tuple[str, str]  # a keyword, and one record of it


@dataclass(frozen=True)
class KeptLimits:
    """What a well's records must say for the deck's own limits to stay in force."""

    reservoir_rate: str = "1*"  # of an injector
    lift: str = ""  # the items that follow the bottom-hole pressure
    liquid_rate: float | None = None  # of a producer
    # From this day on a producer's settings are changed by WELTARG, which leaves its other limits alone.
    retargeted_from: int | None = None


@dataclass(frozen=True)
class FromDeck:
    """What the deck adds to every forecast. Wells are named as the deck spells them."""

    limits: Mapping[str, KeptLimits] = field(default_factory=dict)
    retests: Mapping[str, str] = field(default_factory=dict)  # producer -> WTEST's reasons
    events: tuple[tuple[float, str], ...] = ()  # a day of the forecast, and keywords


@dataclass(frozen=True)
class Forecast:
    units: DeckUnits
    counting: Counting
    names: Mapping[str, str]  # the deck's spelling of each well
    deck: FromDeck

    def text(self, schedule: Schedule) -> str:
        """Steps are TSTEP, which needs no calendar."""
        changes: dict[float, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for day, (keyword, record) in self._changes(schedule):
            changes[day][keyword].append(record)
        events: dict[float, str] = defaultdict(str)
        for day, text in self.deck.events:
            if day < schedule.days:
                events[day] += text
        lines, day = [], 0
        for end in sorted({*schedule.report_ends(), *events} - {0}):
            if day in changes or day in events:
                lines.append(f"\n-- Day {day:.10g} of the forecast")
            lines += events[day].splitlines()
            # WSOLVENT is refused for a well that does not yet inject gas.
            for keyword, records in sorted(changes[day].items()):
                lines += [keyword, *(f" {record} /" for record in records), "/"]
            lines += ["TSTEP", f" {end - day:.10g} /"]
            day = end
        return "\n".join(lines) + "\n"

    def _changes(self, schedule: Schedule) -> Iterator[tuple[float, Change]]:
        for slug in schedule.slugs:
            if slug.end_day > slug.start_day:
                limit = schedule.max_bhp_kpa(slug.injector) / self.units.pressure_kpa
                yield from ((slug.start_day, change) for change in self._inject(slug, limit))
        for period in schedule.drawdowns:
            yield from ((period.start_day, change) for change in self._produce(period))
        if schedule.retest_days:
            for well, reasons in self.deck.retests.items():
                yield 0, ("WTEST", f"'{well}' {schedule.retest_days} {reasons}")

    def _inject(self, slug: Slug, max_bhp: float) -> Iterator[Change]:
        def control(fluid: Fluid, rate: float) -> Change:
            well = self.names[slug.injector.well(fluid)]
            status, kept = "OPEN" if rate > 0 else "SHUT", self.deck.limits.get(well, KeptLimits())
            limits = f"{rate:.10g} {kept.reservoir_rate} {max_bhp:.10g}{kept.lift}"
            return "WCONINJE", f"'{well}' {fluid.upper()} {status} RATE {limits}"

        is_gas = slug.fluid == "gas"
        yield control(slug.fluid, slug.rate_m3_day / (self.units.gas_m3 if is_gas else self.units.liquid_m3))
        if slug.injector.water != slug.injector.gas:
            yield control("water" if is_gas else "gas", 0)
        if is_gas and self.counting.kind != "gas":
            yield self.counting.tag(self.names[slug.injector.gas])

    def _produce(self, period: Drawdown) -> Iterator[Change]:
        well, bhp = self.names[period.producer], f"{period.bhp_kpa / self.units.pressure_kpa:.10g}"
        kept, rate = self.deck.limits.get(well, KeptLimits()), period.liquid_rate_m3_day
        status = "SHUT" if rate == 0 else "OPEN"
        if rate:
            rate /= self.units.liquid_m3
            rate = rate if kept.liquid_rate is None else min(rate, kept.liquid_rate)
        if kept.retargeted_from is None or period.start_day < kept.retargeted_from:
            target = f"LRAT 3* {rate:.10g} 1*" if rate else "BHP 5*"
            yield "WCONPROD", f"'{well}' {status} {target} {bhp}{kept.lift}"
            return
        yield "WELOPEN", f"'{well}' {status}"
        yield "WELTARG", f"'{well}' BHP {bhp}"
        if period.liquid_rate_m3_day:
            yield "WELTARG", f"'{well}' LRAT {rate:.10g}"
