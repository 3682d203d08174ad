"""Small schedules between real airports, written as a planner would."""

import distcrew


def timetable(folder, *rows, name="timetable.csv", **reading):
    """Each row is like "2025-05-05 11 MSP MKE 06:30 07:45", on the airports' own clocks."""
    lines = ["Date,Flight No,From,To,STD,STA", *(",".join(row.split()) for row in rows)]
    (folder / name).write_text("\n".join(lines))
    return distcrew.read_schedule(distcrew.InputFile(folder / name, **reading))


def round_trip(day, number=11, hour=7):
    """From Minneapolis to Milwaukee and back, as flights `number` and the next."""
    return (
        f"{day} {number} MSP MKE {hour:02}:00 {hour + 1:02}:10",
        f"{day} {number + 1} MKE MSP {hour + 2:02}:00 {hour + 3:02}:15",
    )
