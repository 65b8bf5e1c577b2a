"""Writing small XES and PNML files, in every spelling."""

import re
from datetime import UTC, datetime, timedelta
from xml.sax.saxutils import quoteattr

SPELLINGS = ("published", "weak", "released", "development")


def attribute(tag, key, value=None, *children):
    head = f"<{tag}" + (f" key={quoteattr(key)}" if key else "")
    head += "" if value is None else f" value={quoteattr(str(value))}"
    return f"{head}>{''.join(children)}</{tag}>"


def name(value):
    return attribute("string", "concept:name", value)


def stamp(value, key="time:timestamp"):
    """A number counts hours from the start of 2024."""
    if not isinstance(value, str):
        value = (datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=value)).isoformat()
    is_number = re.fullmatch(r"[\d.]+(e-?\d)?", value)
    return attribute("float" if is_number else "date", key, value)


def event(activity=None, time=None, *more):
    plain = (name(activity) if activity else "") + ("" if time is None else stamp(time))
    return f"<event>{plain}{''.join(more)}</event>\n"


def trace(*events, case=None):
    return f"<trace>{name(case) if case else ''}\n{''.join(events)}</trace>\n"


def log(*traces):
    return f"<log>\n{''.join(traces)}</log>\n"


def sequence(*activities, case=None):
    return trace(*(event(activity, hour) for hour, activity in enumerate(activities)), case=case)


def spelled(uncertain, pick):
    """An uncertain event. `pick` chooses among options: the spelling of each part, and its form."""
    activities, earliest, latest, indeterminate = uncertain

    def group(key, *children, value=None):
        inside = "".join(children)
        wrapped = pick([inside, f"<values>{inside}</values>"])
        return attribute(pick(["container", "list"]), key, value, wrapped)

    def chance(value):
        return attribute(pick(["float", "double"]), "uncertainty:probability", value)

    parts = []
    if len(activities) == 1:
        parts.append(name(activities[0]))
    else:
        keys = [attribute("int", activity, 0) for activity in activities]
        entries = [group("uncertainty:entry", name(a), chance(0.51)) for a in activities]
        ways = {
            "published": group("uncertainty:discrete_strong", *map(name, activities)),
            "weak": group("uncertainty:discrete_weak", *entries),
            "released": attribute("string", "u:concept:name", "", *keys),
            "development": group("uncertainty:name", *keys, value="discrete_strong"),
        }
        parts += [pick(["", name("plain")]), ways[pick(SPELLINGS)]]
    if earliest == latest:
        parts.append(stamp(earliest))
    else:
        bounds = [
            group("uncertainty:lower:bound", stamp(earliest)),
            group("uncertainty:upper:bound", stamp(latest)),
        ]
        ways = {
            "published": stamp(99)
            + group("uncertainty:continuous_strong", stamp(earliest), stamp(latest)),
            "weak": pick(
                [
                    stamp(earliest) + stamp(latest, "uncertainty:time:timestamp_max"),
                    group("uncertainty:continuous_strong", *bounds),
                ]
            ),
            "released": stamp(earliest, "u:time:timestamp_min")
            + stamp(latest, "u:time:timestamp_max"),
            "development": group(
                "uncertainty:timestamp",
                stamp(earliest, "uncertainty:timestamp_min"),
                stamp(latest, "uncertainty:timestamp_max"),
                value="continuous_strong",
            ),
        }
        parts.append(ways[pick(SPELLINGS)])
    truth = pick(["true", "True", "TRUE", "1"] if indeterminate else ["false", "False", "0"])
    flag = attribute(pick(["bool", "boolean"]), "uncertainty:indeterminacy", truth)
    entry = group("uncertainty:entry", flag, chance(0))
    kind = attribute("string", "uncertainty:indeterminacy", "discrete_strong")
    ways = {
        "published": group(None, flag),
        "weak": pick([entry, group("uncertainty:discrete_weak", entry)]),
        "released": attribute("int", "u:missing", truth),
        "development": kind if indeterminate else "",
    }
    if indeterminate or pick([False, False, True]):
        parts.append(ways[pick(SPELLINGS)])
    return event(None, None, *parts)


def uncertain_log(logs, pick=lambda options: options[0]):
    return log(*(trace(*(spelled(e, pick) for e in events)) for events in logs))


def pnml(*parts, after=""):
    return f'<pnml>\n<net id="n"><page id="g">\n{"".join(parts)}</page>{after}</net></pnml>'


def place(id, initial=0, final=0):
    marks = f"<initialMarking><text>{initial}</text></initialMarking>" if initial else ""
    marks += f"<finalMarking><text>{final}</text></finalMarking>" if final else ""
    return f'<place id="{id}">{marks}</place>\n'


def arc(source, target, inside=""):
    return f'<arc id="{source}-{target}" source="{source}" target="{target}">{inside}</arc>\n'


def step(id, label, inputs, outputs):
    arcs = [arc(p, id) for p in inputs.split()] + [arc(id, p) for p in outputs.split()]
    return f'<transition id="{id}"><name><text>{label}</text></name></transition>\n{"".join(arcs)}'
