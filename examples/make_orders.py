"""Prints orders.csv: made-up orders, exported with the day of each event and no time.

Some break the rules of orders.bpmn. With --true it prints the times that the export lacks.
"""

import random
import sys
from datetime import datetime, timedelta

# The mean hours before each activity, and who does it.
STEPS = {
    "Receive order": (0, "Sales"),
    "Check credit": (4, "Finance"),
    "Reject order": (6, "Sales"),
    "Confirm order": (5, "Sales"),
    "Pick goods": (12, "Warehouse"),
    "Ship goods": (8, "Warehouse"),
    "Send invoice": (10, "Finance"),
    "Send reminder": (330, "Finance"),
    "Receive payment": (200, "Finance"),
    "Close order": (5, "Sales"),
}


def activities(rng: random.Random) -> list[str]:
    if rng.random() < 0.12:
        return ["Receive order", "Check credit", "Reject order"]
    steps = ["Receive order", "Check credit", "Confirm order", "Pick goods", "Ship goods"]
    steps += ["Send invoice", *["Send reminder"] * rng.choices([0, 1, 2], [75, 20, 5])[0]]
    fault = rng.random()
    if fault < 0.05:
        steps.remove("Check credit")
    elif fault < 0.09:  # the invoice goes out before the goods
        steps.insert(3, steps.pop(5))
    return [*steps, "Receive payment", "Close order"]


def main() -> None:
    rng, rows = random.Random(1), []
    for order in range(1001, 1401):
        time = datetime(2024, 3, 1) + timedelta(days=(order - 1001) // 5, hours=rng.uniform(0, 24))
        for activity in activities(rng):
            hours, team = STEPS[activity]
            time += timedelta(hours=hours * rng.uniform(0.1, 1.9))
            shown = time if "--true" in sys.argv else datetime.combine(time, datetime.min.time())
            rows.append((f"SO-{order}", f"{shown:%Y-%m-%d %H:%M}", activity, team))
    print("Case ID,Activity,Timestamp,Team")
    for case, shown, activity, team in sorted(rows):
        print(case, activity, shown, team, sep=",")


if __name__ == "__main__":
    main()
