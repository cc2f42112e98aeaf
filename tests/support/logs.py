"""Outage logs for tests."""

from datetime import datetime, timedelta

START = datetime.fromisoformat("2015-01-01")


def moment(years):
    return (START + timedelta(days=365 * years)).isoformat()


def events_at(times, component="A", **fields):
    return [
        {"component_id": component, "start": moment(t), "duration_hours": 2, "cause": "own", **fields} for t in times
    ]


def log_study(events, years=6, kind="outage_trends", **options):
    return {
        "kind": kind,
        "events": events,
        "observed_from": moment(0),
        "observed_to": years and moment(years),
        **options,
    }


def power_law_times(rng, count, beta, years=6):
    return sorted((years * rng.random(count) ** (1 / beta)).tolist())
