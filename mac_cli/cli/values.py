"""Parsers for the options whose value is more than one plain number or name."""

import click


def share(text: str) -> float:
    """A number or a fraction, since no decimal is a third."""
    above, slash, below = str(text).partition("/")
    try:
        return float(above) / float(below) if slash else float(above)
    except (ValueError, ZeroDivisionError):
        raise click.BadParameter(f"{text!r} is no number like 0.25 or 1/4") from None


def numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is no list of numbers like 30,30,40") from None


def column_limit(text: str) -> tuple[str, float | str]:
    column, _, limit = text.rpartition("=")
    if not column:
        raise click.BadParameter(f"{text!r} is no column and limit like age=2.5")
    return column, limit if limit.strip().lower().endswith("sd") else click.FLOAT(limit)


def column_count(text: str) -> tuple[str, int | None]:
    column, _, count = text.rpartition("=")
    return (column, click.INT(count)) if column else (text, None)


def column_range(text: str) -> tuple[str, float | None, float | None]:
    column, _, ends = text.rpartition("=")
    if not column or ends.count(":") != 1 or ends.strip() == ":":
        raise click.BadParameter(f"{text!r} is no column and range like kg=100:700 or kg=:700")
    least, most = (click.FLOAT(end.strip() or None) for end in ends.split(":"))
    return column, least, most
