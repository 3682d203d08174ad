"""What does a longer minimum connection buy, next to simply pricing delay? On synthetic data.

.venv/bin/python scripts/sweep_example.py
"""

import tempfile
from itertools import product
from pathlib import Path

import distcrew

with tempfile.TemporaryDirectory() as folder:
    distcrew.demo(out=folder, workers=0)
    inputs = Path(folder) / "synthetic-inputs"
    schedule = distcrew.read_schedule(inputs / "schedule.csv")
    usual = distcrew.read_rules(inputs / "rules.toml")
    model = distcrew.read_delay_model(inputs / "delay-model.json")

rules = {
    "usual": usual,
    "45 minutes": distcrew.Rules(
        **usual.model_dump() | {"duty": usual.duty.model_dump() | {"min_connection_minutes": 45}}
    ),
}
grid = [
    distcrew.Options(delay_penalty=penalty, seed=seed, gap=0.01)
    for penalty, seed in product((0, 10, 100), (0, 1))
]
sweep = distcrew.sweep(schedule, rules, distcrew.Delays(model=model, count=200), grid)

table = sweep.table.to_pandas()
print(
    table.groupby(["rules", "delay_penalty"])[["crew_cost", "fresh_crew_delay_minutes"]]
    .mean()
    .round()
)
