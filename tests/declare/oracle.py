"""Each template on one timed reading, from its definition. It shares no code with the product."""


def keeps(template, reading, a, b, active, partners, window):
    """A reading is a list of (position, activity, time). The two conditions take positions."""
    size = len(reading)

    def in_time(i, j):
        return window is None or window[0] <= abs(reading[i][2] - reading[j][2]) <= window[1]

    def places(name):
        return [i for i, (at, own, _) in enumerate(reading) if own == name and active(at)]

    def counted(name):
        return [i for i in places(name) if in_time(0, i)]

    def paired(first, second, where):
        return [
            any(
                j != i
                and reading[j][1] == second
                and where(i, j, [k for k in places(first) if min(i, j) < k < max(i, j)])
                and partners(reading[i][0], reading[j][0])
                and in_time(i, j)
                for j in range(size)
            )
            for i in places(first)
        ]

    counts = {
        "Existence": len(counted(a)) >= 1,
        "Existence2": len(counted(a)) >= 2,
        "Absence": not counted(a),
        "Absence2": len(counted(a)) < 2,
        "Exactly1": len(counted(a)) == 1,
        "Init": 0 in counted(a),
        "End": size - 1 in counted(a),
        "Choice": bool(counted(a) or counted(b)),
        "Exclusive Choice": bool(counted(a)) != bool(counted(b)),
    }
    if template in counts:
        return counts[template]

    def near(i, j, between):
        return abs(i - j) == 1 if "Chain" in template else "Alt" not in template or not between

    found = []
    if template.endswith(("Response", "Succession")):
        found += paired(a, b, lambda i, j, between: j > i and near(i, j, between))
    if template.endswith(("Precedence", "Succession")):
        found += paired(b, a, lambda i, j, between: j < i and near(i, j, between))
    if template.endswith("Existence"):
        found += paired(a, b, lambda *_: True)
    if template.endswith("Co-Existence"):
        found += paired(b, a, lambda *_: True)
    return not any(found) if template.startswith("Not") else all(found)
